package io.anabranch.lab.world;

import io.anabranch.engine.Engine;
import io.anabranch.engine.host.Address;
import java.util.function.Consumer;

/** A running process, as the network sees it. */
public interface Endpoint {
  Address address();

  boolean isAlive();

  /** Runs a call into its engine: now, or when a pause ends, or never if it has died. */
  void enter(Consumer<Engine> call);
}
