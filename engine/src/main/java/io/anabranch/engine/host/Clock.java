package io.anabranch.engine.host;

/** Two kinds of time. */
public interface Clock {
  /** Since 1970. It may be wrong, and may jump. */
  long wallMs();

  /** Since any moment. It only measures durations, and never goes back. */
  long monotonicMs();

  /** The same clock, as finely as the host has it. */
  default long monotonicMicros() {
    return 1000 * monotonicMs();
  }
}
