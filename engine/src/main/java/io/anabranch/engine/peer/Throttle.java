package io.anabranch.engine.peer;

import io.anabranch.engine.host.Clock;
import io.anabranch.engine.member.Lags;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.member.Report;
import io.anabranch.engine.network.Overlay;
import io.anabranch.engine.network.WriteRate;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/** Flow control: holds this node's writers to what replication carries to the members in touch. */
public final class Throttle {
  /** The lag that it tries to stay under, beyond the round trip. */
  private static final long BOUND_MS = 1000;

  /** A member that gets no further for so long is paused or broken, and not slow. */
  private static final long STUCK_MS = 5000;

  private static final long STUCK_WHILE_SENT_MS = 60_000;

  /** Past this lag, all writes wait. */
  private static final long STOP_MS = 2500;

  /** So much lag may be only the age of a report. */
  private static final long REPORT_DELAY_MS = 400;

  private static final double LEAST_CARRIED = 0.05;
  private static final double NEW_WEIGHT = 0.3;
  private static final double RATE_UNITS = 100;

  /**
   * What goes with a gossip message, in hundredths of a write a second.
   *
   * @param allowed when an exchange opens, the sender's rate; in the answer, what the receiver
   *     gains
   */
  record Rates(long desired, long allowed) {
    static final Rates NONE = new Rates(0, 0);
  }

  /**
   * Where a member stood when it last got further.
   *
   * @param wasLevel whether it has been within the bound since it came in touch
   * @param dotsPerMs what it has lately got, as a moving average
   * @param isSent whether the link has been full ever since, so that one large write may be under
   *     way
   */
  private record Mark(
      Lags.Backlog backlog, long atMs, boolean wasLevel, boolean isSent, double dotsPerMs) {}

  /** A member that is over the bound, and what it got of what was written. */
  private record Overflow(long incarnation, double carried, boolean isFarBehind) {}

  private final Members members;
  private final Lags lags;
  private final Clock clock;
  private final LongFunction<@Nullable Link> linkTo;
  private final WriteRate rate = new WriteRate();
  private Map<Long, Mark> marks = Map.of();
  private long limitedBy;
  private long roundAtMs;
  private boolean isOn;
  private boolean mustStop;
  private boolean isCalm;
  private @Nullable Overflow slowest;

  Throttle(Members members, Lags lags, Clock clock, LongFunction<@Nullable Link> linkTo) {
    this.members = members;
    this.lags = lags;
    this.clock = clock;
    this.linkTo = linkTo;
    this.roundAtMs = clock.monotonicMs();
  }

  /** Whether writes are to {@link #reserve} a turn. */
  public boolean isOn() {
    return isOn;
  }

  /** Takes a write's turn; returns null if that is now, or else what tells when it has come. */
  public @Nullable BooleanSupplier reserve() {
    long turn = rate.reserve(clock.monotonicMs());
    return rate.hasCome(turn, clock.monotonicMs())
        ? null
        : () -> !isOn || rate.hasCome(turn, clock.monotonicMs());
  }

  /** Writes a second; 0 while nothing holds them back. */
  public long allowed() {
    return isOn ? Math.round(rate.allowed()) : 0;
  }

  public long delayed() {
    return rate.delayed();
  }

  Rates offer() {
    return isOn
        ? new Rates((long) (rate.desired() * RATE_UNITS), (long) (rate.allowed() * RATE_UNITS))
        : Rates.NONE;
  }

  /** Returns what the answer is to carry. */
  Rates take(Rates theirs, boolean isOffer) {
    if (isOn && isOffer && theirs.allowed > 0) {
      return new Rates(
          0,
          (long)
              (RATE_UNITS
                  * rate.shareWith(theirs.desired / RATE_UNITS, theirs.allowed / RATE_UNITS)));
    }
    if (isOn && !isOffer) {
      rate.accept(theirs.allowed / RATE_UNITS);
    }
    return Rates.NONE;
  }

  void tick() {
    long nowMs = clock.monotonicMs();
    if (nowMs - roundAtMs < WriteRate.ROUND_MS) {
      return;
    }
    rate.measure(nowMs - roundAtMs);
    roundAtMs = nowMs;
    Map<Long, Mark> next = new HashMap<>();
    boolean keepsUp = true;
    slowest = null;
    isCalm = true;
    mustStop = false;
    for (Member member :
        members.network().controlsFlow() ? members.roster().members() : List.<Member>of()) {
      Lags.Backlog backlog = isFed(member) ? lags.backlogOf(member) : null;
      if (backlog != null) {
        keepsUp &= judge(member.incarnation(), backlog, next, nowMs);
      }
    }
    marks = next;
    Overflow overflow = slowest;
    double before = rate.allowed();
    if (overflow != null) {
      rate.decrease(overflow.carried, overflow.isFarBehind);
      limitedBy = rate.allowed() < before ? overflow.incarnation : limitedBy;
    }
    rate.setStopped(mustStop, nowMs);
    isOn = marks.values().stream().anyMatch(mark -> !isStuck(mark, nowMs));
    Mark limiter = marks.get(limitedBy);
    if (limitedBy != 0 && (limiter == null || isStuck(limiter, nowMs))) {
      limitedBy = 0;
      rate.searchAgain();
    }
    if (keepsUp && !mustStop) {
      rate.increase(isCalm);
    }
  }

  /** Returns whether the member lets the rate rise. */
  private boolean judge(long incarnation, Lags.Backlog now, Map<Long, Mark> next, long nowMs) {
    Link link = linkTo.apply(incarnation);
    double lagMs = now.ms() - (link == null ? 0 : Math.max(0, link.roundTripMs));
    Mark before = marks.get(incarnation);
    long delivered = before == null ? 0 : now.theirDots() - before.backlog.theirDots();
    boolean moved = before == null || delivered != 0 || now.ms() == 0;
    boolean wasLevel =
        lagMs <= BOUND_MS || (before != null && before.wasLevel && !isStuck(before, nowMs));
    boolean isSent = link != null && (link.isBacklogged || link.unsentBytes() > 0);
    long spanMs = before == null ? 1 : nowMs - before.atMs;
    double usual = before == null ? 0 : before.dotsPerMs;
    next.put(
        incarnation,
        before == null || moved
            ? new Mark(
                now,
                nowMs,
                wasLevel,
                true,
                usual + NEW_WEIGHT * ((double) delivered / spanMs - usual))
            : new Mark(before.backlog, before.atMs, wasLevel, isSent && before.isSent, usual));
    // Batches arrive in bursts, and one lean round must not be taken for all that the link carries.
    double deliverable = Math.max((double) delivered, usual * spanMs);
    mustStop |=
        wasLevel && lagMs > STOP_MS && link != null && link.liveness.silentMs(nowMs) < BOUND_MS;
    if (before == null || isStuck(before, nowMs) || lagMs <= REPORT_DELAY_MS) {
      return true;
    }
    // The lag grows by a second a second at most, so what is queued shows an overflow much sooner.
    double queuedMs =
        delivered <= 0 ? 0 : (double) (now.ownDots() - now.theirDots()) * spanMs / deliverable;
    lagMs = Math.max(lagMs, queuedMs - (now.ms() - lagMs));
    isCalm &= !wasLevel;
    if (lagMs <= BOUND_MS) {
      return true;
    }
    long written = now.ownDots() - before.backlog.ownDots();
    double carried = Math.max(LEAST_CARRIED, deliverable / written);
    if (delivered > 0 && written > 0 && (slowest == null || carried < slowest.carried)) {
      slowest = new Overflow(incarnation, carried, lagMs > 2 * BOUND_MS);
    }
    // One that is back from an absence lags too, but gains on the writers.
    return !wasLevel && delivered > 2 * written;
  }

  private static boolean isStuck(Mark mark, long nowMs) {
    return nowMs - mark.atMs >= (mark.isSent ? STUCK_WHILE_SENT_MS : STUCK_MS);
  }

  /** Whether it is in touch, and meant to get writes as they are made. */
  private boolean isFed(Member member) {
    Link link = linkTo.apply(member.incarnation());
    boolean isLinked = link != null && link.isResponsive();
    if (link != null && (!isLinked || link.isPaused())) {
      return false;
    }
    if (members.network().overlay() == Overlay.LINKS) {
      return link != null && link.isNamed();
    }
    Report report = members.acknowledgements().freshFrom(member.incarnation());
    // A report that says it hears this node is from before their link was lost.
    return isLinked || (report != null && !report.hears(members.incarnation()));
  }
}
