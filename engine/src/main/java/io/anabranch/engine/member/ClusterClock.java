package io.anabranch.engine.member;

import io.anabranch.engine.host.Clock;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The time by which commands set and test deadlines. It is this machine's wall clock, unless most
 * members that are in touch disagree with that; then it is the median of their clocks. Reports
 * still carry each machine's own clock, or wrong times would confirm each other for ever.
 *
 * <p>A <em>lead</em> is a wall clock minus this node's monotonic clock, so it changes only when
 * that wall clock jumps or drifts.
 */
public final class ClusterClock implements Clock {
  /** Clocks that differ by less count as equal, since a report's delay is not known. */
  public static final long TOLERANCE_MS = 2000;

  private static final long REVIEW_EVERY_MS = 100;
  private static final long PEAK_WINDOW_MS = 30_000;

  /** A member whose clock is ahead of this node's time by so much, or behind if negative. */
  public record Skew(String member, long aheadMs) {}

  /**
   * A member's highest lead in the last one or two windows. A report that was delayed makes a clock
   * look slow, so only the peak is evidence that a clock is slow.
   */
  private static final class Peak {
    long currentMs = Long.MIN_VALUE;
    long earlierMs = Long.MIN_VALUE;
    long windowEndMs = Long.MIN_VALUE;

    long with(long leadMs, long nowMs) {
      if (nowMs >= windowEndMs) {
        earlierMs = currentMs;
        currentMs = Long.MIN_VALUE;
        windowEndMs = nowMs + PEAK_WINDOW_MS;
      }
      currentMs = Math.max(currentMs, leadMs);
      return Math.max(currentMs, earlierMs);
    }
  }

  private final Clock machine;
  private final Self self;
  private final Roster roster;
  private final Acknowledgements acknowledgements;
  private final Map<Long, Peak> peaks = new HashMap<>();

  // This machine's clock is trusted while its lead is within the tolerance of these.
  private long lowestLeadMs;
  private long highestLeadMs;
  private boolean isBounded;

  private long ownLeadMs;
  private long jumpedAtMs = Long.MIN_VALUE;
  private boolean isConfirmedWrong;
  private long reviewAtMs = Long.MIN_VALUE;
  private @Nullable Skew largestSkew;

  ClusterClock(Clock machine, Self self, Roster roster, Acknowledgements acknowledgements) {
    this.machine = machine;
    this.self = self;
    this.roster = roster;
    this.acknowledgements = acknowledgements;
    this.ownLeadMs = machine.wallMs() - machine.monotonicMs();
  }

  @Override
  public long wallMs() {
    long wallMs = machine.wallMs();
    return isBounded ? wallMs + correctionOf(wallMs - machine.monotonicMs()) : wallMs;
  }

  @Override
  public long monotonicMs() {
    return machine.monotonicMs();
  }

  @Override
  public long monotonicMicros() {
    return machine.monotonicMicros();
  }

  /** What is added to this machine's clock; 0 while that is trusted. */
  public long correctionMs() {
    return isBounded ? correctionOf(machine.wallMs() - machine.monotonicMs()) : 0;
  }

  /** Of the members in touch; null if all are within the tolerance. */
  public @Nullable Skew largestSkew() {
    return largestSkew;
  }

  /** Compares the clocks again, if that is due. */
  public void tick() {
    long nowMs = machine.monotonicMs();
    if (nowMs < reviewAtMs) {
      return;
    }
    reviewAtMs = nowMs + REVIEW_EVERY_MS;
    long leadMs = machine.wallMs() - nowMs;
    if (Math.abs(leadMs - ownLeadMs) > TOLERANCE_MS) {
      jumpedAtMs = nowMs;
      isConfirmedWrong = false;
    }
    ownLeadMs = leadMs;
    review(nowMs);
  }

  private void review(long nowMs) {
    peaks.keySet().removeIf(incarnation -> !roster.contains(incarnation));
    Set<String> names = new HashSet<>(Set.of(self.name()));
    List<Long> latest = new ArrayList<>();
    List<Long> highest = new ArrayList<>();
    Skew largest = null;
    int heardSinceJump = 0;
    for (Member member : roster.members()) {
      Heard heard = acknowledgements.from(member.incarnation());
      if (heard != null
          && acknowledgements.isInTouch(member.incarnation())
          && names.add(member.name())) {
        long leadMs = heard.undelayedClockMs(nowMs) - nowMs;
        latest.add(heard.latest().timeMs() + heard.ageMs(nowMs) - nowMs);
        highest.add(
            peaks.computeIfAbsent(member.incarnation(), any -> new Peak()).with(leadMs, nowMs));
        heardSinceJump += nowMs - heard.ageMs(nowMs) > jumpedAtMs ? 1 : 0;
        long aheadMs = leadMs - ownLeadMs - correctionMs();
        if (Math.abs(aheadMs) > (largest == null ? TOLERANCE_MS : Math.abs(largest.aheadMs))) {
          largest = new Skew(member.name(), aheadMs);
        }
      }
    }
    largestSkew = largest;
    if (latest.size() < 2) {
      // A jump that no report has contradicted may be a machine that woke from sleep.
      isBounded = isConfirmedWrong;
      return;
    }
    Collections.sort(latest);
    Collections.sort(highest);
    lowestLeadMs = latest.get(latest.size() / 2 - 1);
    highestLeadMs = highest.get((highest.size() + 1) / 2);
    isBounded = true;
    isConfirmedWrong = correctionOf(ownLeadMs) != 0 && (isConfirmedWrong || heardSinceJump >= 2);
  }

  private long correctionOf(long leadMs) {
    if (leadMs > highestLeadMs + TOLERANCE_MS) {
      return highestLeadMs - leadMs;
    }
    return leadMs < lowestLeadMs - TOLERANCE_MS ? lowestLeadMs - leadMs : 0;
  }
}
