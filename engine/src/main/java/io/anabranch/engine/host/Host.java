package io.anabranch.engine.host;

import java.util.random.RandomGenerator;

/**
 * The engine's surroundings.
 *
 * @param random names origins and the cluster, so a real server needs an unpredictable one
 */
public record Host(
    Clock clock, Disk disk, Dialer dialer, RandomGenerator random, Events events, Workers workers) {
  public Host(Clock clock, Disk disk, Dialer dialer, RandomGenerator random, Events events) {
    this(clock, disk, dialer, random, events, Workers.ONE);
  }
}
