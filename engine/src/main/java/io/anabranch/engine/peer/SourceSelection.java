package io.anabranch.engine.peer;

import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Looks for a faster source of one origin when its stream lags behind what other peers have. A
 * link's speed shows only under load, so a few peers are tried in turn, and the fastest is kept for
 * a period. The period doubles while the lag keeps returning, so the choice does not flap.
 */
final class SourceSelection {
  /** A stream lags if it has not brought, within this time, what another peer already had. */
  private static final long LAG_MS = 2000;

  private static final long FIRST_PERIOD_MS = 20_000;
  private static final long LONGEST_PERIOD_MS = 640_000;
  private static final int MAX_MEASURED_LINKS = 4;

  /** A change wastes what is under way, so the other link must be clearly faster. */
  private static final double MIN_GAIN = 1.5;

  /** The dots a millisecond that each link brought when it last lagged, in this period. */
  private final Map<Link, Double> rates = new LinkedHashMap<>();

  private @Nullable Link preferred;
  private long periodMs = FIRST_PERIOD_MS;
  private long periodEndMs = Long.MIN_VALUE / 2;

  // The measurement that is under way. Its target is a counter that some peer had at its start.
  private @Nullable Link measured;
  private long startMs;
  private long startCounter;
  private long targetCounter;

  /** The link to use in place of the usual choice, if there is one. */
  @Nullable Link preferred() {
    return preferred;
  }

  /**
   * Call it at every plan.
   *
   * @param source null while no delay is the fault of the source's link
   * @param candidates the links that may bring the origin
   * @param counterAt how far the peer of a link has got
   */
  void review(
      @Nullable Link source,
      long applied,
      List<Link> candidates,
      ToLongFunction<Link> counterAt,
      long nowMs) {
    boolean isOnTime = applied >= targetCounter;
    if (preferred != null
        && (!candidates.contains(preferred) || (isOnTime && nowMs >= periodEndMs))) {
      preferred = null;
    }
    if (source != null && source.equals(measured) && !isOnTime && nowMs - startMs < LAG_MS) {
      return;
    }
    long latest = applied;
    for (Link link : candidates) {
      latest = Math.max(latest, counterAt.applyAsLong(link));
    }
    if (source != null && source.equals(measured) && !isOnTime) {
      if (counterAt.applyAsLong(source) <= applied) {
        // The source itself is behind, so the usual choice is better.
        preferred = null;
      } else if (latest - applied > applied - startCounter) {
        replace(
            source,
            applied,
            candidates.stream()
                .filter(link -> counterAt.applyAsLong(link) >= targetCounter)
                .toList(),
            nowMs);
      }
    }
    measured = source;
    startMs = nowMs;
    startCounter = applied;
    targetCounter = latest;
  }

  /**
   * The source has ended the stream, and would send a bundle. Returns whether one of the other
   * links, which all have more than this node, is to be asked instead.
   */
  boolean replaceEnded(
      Link source, long applied, boolean hasStreamed, List<Link> others, long nowMs) {
    // A stream that ends at once says nothing of its link, so only a limit can tell then.
    return replace(
        source,
        applied,
        hasStreamed
            ? others
            : others.stream().filter(link -> limitOf(link) > limitOf(source)).toList(),
        nowMs);
  }

  private boolean replace(Link source, long applied, List<Link> able, long nowMs) {
    if (nowMs >= periodEndMs) {
      periodMs =
          nowMs - periodEndMs < periodMs
              ? Math.min(LONGEST_PERIOD_MS, 2 * periodMs)
              : FIRST_PERIOD_MS;
      periodEndMs = nowMs + periodMs;
      rates.clear();
    }
    double rate =
        source.equals(measured)
            ? (double) (applied - startCounter) / Math.max(1, nowMs - startMs)
            : 0;
    rates.put(source, rate);
    Link next =
        able.stream()
            .filter(
                link ->
                    !rates.containsKey(link)
                        && rates.size() < MAX_MEASURED_LINKS
                        && mayBeFaster(link, source))
            .max(
                Comparator.comparingLong(SourceSelection::limitOf)
                    .thenComparingDouble(link -> -link.roundTripMs))
            .or(
                () ->
                    able.stream()
                        .filter(link -> rateOf(link) > MIN_GAIN * rate)
                        .max(Comparator.comparingDouble(this::rateOf)))
            .orElse(null);
    preferred = next != null ? next : preferred;
    return next != null;
  }

  /** False if the limits that are set on the two links rule it out. */
  static boolean mayBeFaster(Link link, Link source) {
    return !source.sharesLimitWith(link)
        && (source.agreedLimit() == 0 || limitOf(link) > limitOf(source));
  }

  private double rateOf(Link link) {
    return rates.getOrDefault(link, 0.0);
  }

  private static long limitOf(Link link) {
    return link.agreedLimit() == 0 ? Long.MAX_VALUE : link.agreedLimit();
  }
}
