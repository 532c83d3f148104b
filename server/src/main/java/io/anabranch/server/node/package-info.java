/** The engine's real surroundings: one Netty thread, sockets, files and the log of events. */
package io.anabranch.server.node;
