package io.anabranch.engine.command;

import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** How long commands have taken, in buckets that each reach four times as far as the last. */
final class Latencies {
  /** The last reaches past a minute, and takes whatever is longer too. */
  private static final int BUCKETS = 14;

  private final long[] counts = new long[BUCKETS];
  private long totalMicros;

  void note(long micros) {
    int bits = Long.SIZE - Long.numberOfLeadingZeros(Math.max(0, micros - 1));
    counts[Math.min(BUCKETS - 1, (bits + 1) / 2)]++;
    totalMicros += micros;
  }

  long totalMicros() {
    return totalMicros;
  }

  /** Each bucket's bound in microseconds, and how many commands it alone has. */
  String describe() {
    return IntStream.range(0, BUCKETS)
        .mapToObj(i -> (1L << (2 * i)) + "=" + counts[i])
        .collect(Collectors.joining(","));
  }
}
