/**
 * Links between nodes: dialing, the handshake, reports, and the streams of batches that each
 * receiver asks for. Uses members and the data folder; knows nothing of clients.
 */
package io.anabranch.engine.peer;
