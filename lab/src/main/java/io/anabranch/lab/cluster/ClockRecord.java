package io.anabranch.lab.cluster;

import io.anabranch.lab.world.SimulatedNode;
import java.util.ArrayList;
import java.util.List;
import java.util.LongSummaryStatistics;

/** How wrong the operator has set the wall clocks, and since when. */
final class ClockRecord {
  private record Skew(long sinceMs, long byMs) {}

  private final List<Skew> skews = new ArrayList<>(List.of(new Skew(0, 0)));

  void noteSkew(long nowMs, long skewMs) {
    skews.add(new Skew(nowMs, skewMs));
  }

  /** The most that two clocks, or two settings of one, have differed up to this time. */
  long spreadMs(long untilMs) {
    return skewsUntil(untilMs).getMax() - skewsUntil(untilMs).getMin();
  }

  /** No clock has shown a later time than this up to {@code untilMs}. */
  long latestMs(long untilMs) {
    return SimulatedNode.EPOCH_MS + untilMs + skewsUntil(untilMs).getMax();
  }

  /** No clock has shown an earlier time than this between the two moments. */
  long earliestMs(long fromMs, long untilMs) {
    return SimulatedNode.EPOCH_MS + fromMs + skewsUntil(untilMs).getMin();
  }

  private LongSummaryStatistics skewsUntil(long untilMs) {
    return skews.stream()
        .filter(skew -> skew.sinceMs <= untilMs)
        .mapToLong(Skew::byMs)
        .summaryStatistics();
  }
}
