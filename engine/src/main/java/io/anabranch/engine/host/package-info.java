/**
 * All that the engine is given from outside: settings, time, a disk and connections. The server
 * supplies real ones and the simulator its own. Every call, either way, is on the engine's thread.
 */
package io.anabranch.engine.host;
