package io.anabranch.lab.simulation;

import io.anabranch.engine.Engine;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Events;
import io.anabranch.lab.world.SimulatedDisk;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Places where a test can plant a fault, to show that the checks would notice it. */
public interface Tampering {
  Tampering NONE = new Tampering() {};

  /** The seed from which a process draws its origins. */
  default long originSeed(String machine, long fresh) {
    return fresh;
  }

  /** A batch on its way to a peer. */
  default Bytes batch(Bytes frame) {
    return frame;
  }

  /** What the node gets of a command that a client sends. */
  default List<String> request(List<String> words) {
    return words;
  }

  /** What a client of the keys gets of the node's reply. */
  default @Nullable Object reply(List<String> words, @Nullable Object reply) {
    return reply;
  }

  /** What a node gets of a bundle that is carried to it, and may have been damaged on the way. */
  default String bundle(String carried, String sound) {
    return carried;
  }

  default void beforeStart(SimulatedDisk disk) {}

  /** Called between turns, before a tick. */
  default void beforeTick(Engine engine, Events events) {}
}
