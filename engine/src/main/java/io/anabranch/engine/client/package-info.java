/**
 * Client connections: requests in, commands run, and replies held back until the log has the turn.
 * It is the top layer, and may use all others.
 */
package io.anabranch.engine.client;
