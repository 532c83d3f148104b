/**
 * Client connections: requests in, commands run, and replies held back until the log has the turn.
 */
package io.anabranch.engine.client;
