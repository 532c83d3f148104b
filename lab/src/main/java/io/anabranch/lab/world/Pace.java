package io.anabranch.lab.world;

import io.anabranch.engine.Engine;

/**
 * When a simulated process ticks and ends its turns.
 *
 * @param tickMs the time between the ticks of an engine that has no work waiting
 * @param maxEarlyTickMs an engine with work waiting ticks again after a random time, up to this
 * @param groupsCalls whether the calls of one instant share a turn, as under a real event loop. If
 *     not, each call has been committed and answered when it returns
 */
public record Pace(long tickMs, int maxEarlyTickMs, boolean groupsCalls) {
  /** Leaves nothing to chance, for tests that spell out each step. */
  public static final Pace SCRIPTED = new Pace(Engine.TICK_MS, 1, false);

  public static Pace ofEventLoop(long tickMs) {
    return new Pace(tickMs, 10, true);
  }

  long earlyTickMs(Timeline timeline) {
    return maxEarlyTickMs == 1 ? 1 : 1 + timeline.random().nextInt(maxEarlyTickMs);
  }
}
