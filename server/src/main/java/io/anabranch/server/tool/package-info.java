/**
 * What the command line does with bundles: takes them from a node, splits and joins their volumes,
 * verifies them, and brings them to a node. Uses the engine's formats and a plain client
 * connection.
 */
package io.anabranch.server.tool;
