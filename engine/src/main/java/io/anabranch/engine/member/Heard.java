package io.anabranch.engine.member;

import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The reports of one other run. */
public final class Heard {
  private Report latest;
  private long madeAtMs;

  /**
   * The latest came from a file, so it may be of any age; the time is then that of the last sign of
   * life.
   */
  private boolean carried;

  /** Kept until it counts, or under steady writes each report would be replaced before it did. */
  private Report waiting;

  private @Nullable Report counted;

  Heard(Report report, long madeAtMs, boolean carried) {
    this.carried = carried;
    this.latest = report;
    this.waiting = report;
    this.madeAtMs = madeAtMs;
  }

  public Report latest() {
    return latest;
  }

  /** How long ago the latest report was made, by clocks that only measure durations. */
  public long ageMs(long monotonicMs) {
    return monotonicMs - madeAtMs;
  }

  /** A recent report whose writes have all been applied here. */
  @Nullable Report counted(Predicate<Report> isApplied) {
    if (isApplied.test(latest)) {
      counted = latest;
      waiting = latest;
    } else if (isApplied.test(waiting)) {
      counted = waiting;
      waiting = latest;
    }
    return counted;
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
    latest = report;
    madeAtMs = reportMadeAtMs;
    carried = false;
    return true;
  }
}
