/**
 * The ordered mode, after Petersen and others (1997): tentative writes, the view that runs them,
 * and the member that commits them. It may use the serial package, and all below that.
 */
package io.anabranch.engine.ordered;
