package io.anabranch.lab.simulation;

import io.anabranch.engine.Engine;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Events;
import io.anabranch.lab.world.SimulatedDisk;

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

  default void beforeStart(SimulatedDisk disk) {}

  /** Called between turns, before a tick. */
  default void beforeTick(Engine engine, Events events) {}
}
