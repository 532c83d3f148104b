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

  /** Past this lag, all writes wait. */
  private static final long STOP_MS = 2500;

  /** So much lag may be only the age of a report. */
  private static final long REPORT_DELAY_MS = 400;

  private static final double LEAST_CARRIED = 0.05;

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

  /** A member that is over the bound, and what it got of what was written. */
  private record Overflow(long incarnation, double carried, boolean isFarBehind) {}

  private final Members members;
  private final Lags lags;
  private final Clock clock;
  private final LongFunction<@Nullable Link> linkTo;
  private final WriteRate rate = new WriteRate();
  private Map<Long, Pace> paces = Map.of();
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
    Map<Long, Pace> next = new HashMap<>();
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
    paces = next;
    Overflow overflow = slowest;
    double before = rate.allowed();
    if (overflow != null) {
      rate.decrease(overflow.carried, overflow.isFarBehind);
      limitedBy = rate.allowed() < before ? overflow.incarnation : limitedBy;
    }
    rate.setStopped(mustStop, nowMs);
    isOn = paces.values().stream().anyMatch(pace -> !pace.isStuck(nowMs));
    Pace limiter = paces.get(limitedBy);
    if (limitedBy != 0 && (limiter == null || limiter.isStuck(nowMs))) {
      limitedBy = 0;
      rate.searchAgain();
    }
    if (keepsUp && !mustStop) {
      rate.increase(isCalm);
    }
  }

  /** Returns whether the member lets the rate rise. */
  private boolean judge(long incarnation, Lags.Backlog now, Map<Long, Pace> next, long nowMs) {
    Link link = linkTo.apply(incarnation);
    double roundTripMs = link == null ? 0 : Math.max(0, link.roundTripMs);
    double lagMs = now.ms() - roundTripMs;
    Pace before = paces.get(incarnation);
    if (before == null) {
      next.put(incarnation, new Pace(now, nowMs, lagMs <= BOUND_MS, true, 0));
      return true;
    }
    Pace pace =
        before.next(
            now,
            lagMs <= BOUND_MS,
            link != null && (link.isBacklogged || link.unsentBytes() > 0),
            nowMs);
    next.put(incarnation, pace);
    mustStop |=
        pace.wasLevel()
            && lagMs > STOP_MS
            && link != null
            && link.liveness.silentMs(nowMs) < BOUND_MS;
    if (before.isStuck(nowMs) || lagMs <= REPORT_DELAY_MS) {
      return true;
    }
    isCalm &= !pace.wasLevel();
    double behindMs = Math.max(lagMs, before.queuedMs(now, nowMs) - roundTripMs);
    if (behindMs <= BOUND_MS) {
      return true;
    }
    long delivered = before.deliveredBy(now);
    long written = before.writtenBy(now);
    if (delivered > 0 && written > 0) {
      double carried = Math.max(LEAST_CARRIED, before.deliverableBy(now, nowMs) / written);
      slowest =
          slowest == null || carried < slowest.carried
              ? new Overflow(incarnation, carried, behindMs > 2 * BOUND_MS)
              : slowest;
    }
    // One that is back from an absence lags too, but gains on the writers.
    return !pace.wasLevel() && delivered > 2 * written;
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
