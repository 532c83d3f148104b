/** A shared bibliography after Refdbms, on an {@code ordered} scope. */
package io.anabranch.examples.bibliography;
