/**
 * A node as a deterministic state machine, with no sockets, files, threads or clocks of its own.
 * {@link io.anabranch.engine.Engine} puts the other packages together; none of them uses it.
 */
package io.anabranch.engine;
