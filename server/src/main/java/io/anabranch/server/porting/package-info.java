/**
 * Import and export. A source (a server, JSON Lines or CSV) gives keys in pieces of bounded size to
 * a sink (a node or JSON Lines). Uses only ordinary Redis commands on plain client connections.
 * Keys and values are strings of one character a byte, as on those connections.
 */
package io.anabranch.server.porting;
