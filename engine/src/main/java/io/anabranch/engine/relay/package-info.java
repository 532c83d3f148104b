/**
 * One connection's commands that are answered elsewhere: by a holder of their shard, or by a
 * worker. It keeps their order, and fails over. It uses the tunnels, and knows no command.
 */
package io.anabranch.engine.relay;
