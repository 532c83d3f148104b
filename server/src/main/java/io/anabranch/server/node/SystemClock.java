package io.anabranch.server.node;

import io.anabranch.engine.host.Clock;

/** The machine's clocks. */
final class SystemClock implements Clock {
  private final long startNanos = System.nanoTime();

  @Override
  public long wallMs() {
    return System.currentTimeMillis();
  }

  @Override
  public long monotonicMs() {
    return (System.nanoTime() - startNanos) / 1_000_000;
  }

  @Override
  public long monotonicMicros() {
    return (System.nanoTime() - startNanos) / 1000;
  }
}
