package io.anabranch.engine.member;

import java.util.HashMap;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The reports of one other run. */
public final class Heard {
  private static final long LEADS_KEPT_MS = 3000;

  private Report latest;
  private long madeAtMs;

  /**
   * The latest came from a file, so it may be of any age; the time is then that of the last sign of
   * life.
   */
  private boolean carried;

  /**
   * For each shard, the report that is kept until it counts, or under steady writes each would be
   * replaced before it did.
   */
  private final Map<Integer, Report> waiting = new HashMap<>();

  private final Map<Integer, Report> counted = new HashMap<>();

  /**
   * The most that its wall clock has been seen ahead of this node's monotonic one: lately, and
   * before that.
   */
  private long leadMs = Long.MIN_VALUE;

  private long earlierLeadMs = Long.MIN_VALUE;
  private long leadSinceMs;

  Heard(Report report, long madeAtMs, boolean carried) {
    this.carried = carried;
    this.latest = report;

    this.madeAtMs = madeAtMs;
  }

  public Report latest() {
    return latest;
  }

  /** How long ago the latest report was made, by clocks that only measure durations. */
  public long ageMs(long monotonicMs) {
    return monotonicMs - madeAtMs;
  }

  /** A recent report whose writes to a shard have all been applied here. */
  @Nullable Report counted(int shard, Predicate<Report> isApplied) {
    Report earlier = waiting.computeIfAbsent(shard, none -> latest);
    Report found = isApplied.test(latest) ? latest : isApplied.test(earlier) ? earlier : null;
    if (found != null) {
      counted.put(shard, found);
      waiting.put(shard, latest);
    }
    return counted.get(shard);
  }

  /** This node's copy of the shard is gone, and with it what had been applied. */
  void forget(int shard) {
    waiting.remove(shard);
    counted.remove(shard);
  }

  /** By the quickest of its recent reports, since a delay only makes a clock look behind. */
  long undelayedClockMs(long monotonicMs) {
    return monotonicMs + Math.max(latest.timeMs() - madeAtMs, Math.max(leadMs, earlierLeadMs));
  }

  boolean isCarried() {
    return carried;
  }

  void updateCarried(Report report) {
    if (update(report, madeAtMs)) {
      carried = true;
    }
  }

  boolean update(Report report, long reportMadeAtMs) {
    if (report.sequence() <= latest.sequence()) {
      return false;
    }
    if (reportMadeAtMs - leadSinceMs >= LEADS_KEPT_MS) {
      earlierLeadMs = leadMs;
      leadMs = Long.MIN_VALUE;
      leadSinceMs = reportMadeAtMs;
    }
    // The time of a report from a file says nothing of the present.
    leadMs = carried ? leadMs : Math.max(leadMs, latest.timeMs() - madeAtMs);
    latest = report;
    madeAtMs = reportMadeAtMs;
    carried = false;
    return true;
  }
}
