package io.anabranch.lab.simulation;

import io.anabranch.engine.format.Format;
import io.anabranch.engine.host.Limits;
import io.anabranch.lab.world.Network;
import io.anabranch.lab.world.Timeline;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;

/**
 * What one seed's run is made of. Each kind of fault is in only some runs, so that none hides
 * another.
 *
 * @param groups the prefixes of its keys, as {@link KeyLayout} has them
 * @param unequalHeaps whether each machine draws limits of its own
 * @param smallHeaps whether some machines have no room for the long values that others may write
 * @param oneWrongClock whether only one machine's clock is ever set wrong
 */
public record Plan(
    int founders,
    Format format,
    int keys,
    List<String> groups,
    int steps,
    int stepMs,
    int tickMs,
    boolean mixedTypes,
    boolean expiresMembers,
    boolean fetches,
    long graceMs,
    Limits limits,
    boolean unequalHeaps,
    boolean limitsMemory,
    boolean smallHeaps,
    boolean oneWrongClock,
    Network.Weather weather,
    List<Faults.Kind> faults,
    double faultChance) {
  private static final int MAX_KEYS = 5;
  private static final long LONG_GRACE_MS = 3_600_000;

  static final Limits ROOMY = Limits.forHeap(4L << 30, Limits.DEFAULT_LOG_BYTES);

  /** Mostly such that a short run reaches them. */
  public static Limits drawLimits(Timeline timeline) {
    SplittableRandom random = timeline.random();
    return timeline.chance(0.3)
        ? ROOMY
        : new Limits(
            random.nextInt(1200, 20_000),
            random.nextInt(1, 1000),
            random.nextInt(1, 8),
            random.nextInt(20, 400),
            random.nextInt(100, 2000),
            random.nextInt(0, 3000),
            timeline.chance(0.3) ? random.nextInt(0, 2000) : ROOMY.mergeBytes(),
            ROOMY.turnBytes(),
            ROOMY.clientBytes());
  }

  public static Network.Weather drawWeather(Timeline timeline) {
    return new Network.Weather(
        0,
        timeline.pick(List.of(1, 10, 80, 400)),
        sometimes(timeline, 0.1),
        sometimes(timeline, 0.1),
        sometimes(timeline, 0.005));
  }

  static Plan draw(Timeline timeline) {
    SplittableRandom random = timeline.random();
    List<String> groups = KeyLayout.drawGroups(timeline);
    boolean isPlain = groups.equals(List.of(""));
    // Long values would take too many turns in the tiny sizes.
    boolean smallHeaps = timeline.chance(0.08);
    return new Plan(
        timeline.pick(List.of(1, 2, 2, 3, 3, 3, 3, 4, 4, 5)),
        timeline.chance(0.8) ? Format.V2 : Format.V1,
        smallHeaps ? MAX_KEYS : random.nextInt(groups.size(), MAX_KEYS + 1),
        groups,
        random.nextInt(40, 200),
        timeline.pick(List.of(5, 40, 150, 300)),
        timeline.pick(List.of(50, 100)),
        random.nextBoolean(),
        timeline.chance(0.4),
        timeline.chance(0.25),
        timeline.chance(0.2) ? 4000 : LONG_GRACE_MS,
        smallHeaps ? ROOMY : drawLimits(timeline),
        !smallHeaps && timeline.chance(0.3),
        !smallHeaps && timeline.chance(0.2),
        smallHeaps,
        timeline.chance(0.5),
        drawWeather(timeline),
        Arrays.stream(Faults.Kind.values())
            .filter(kind -> timeline.chance(kind.share()) && (isPlain || !kind.movesShards()))
            .toList(),
        random.nextDouble(0.03, 0.2));
  }

  /** Whether a write is to outgrow a packed entry. Its pages alone would fill a small heap. */
  boolean drawsManyMembers(Timeline timeline) {
    return timeline.chance(0.01) && !smallHeaps;
  }

  /** Members agree on the sizes of what they send each other, whatever their heaps. */
  Limits drawLimitsOfAnotherHeap(Timeline timeline) {
    Limits other = drawLimits(timeline);
    return new Limits(
        other.logBytes(),
        other.indexBytes(),
        other.sliceSpan(),
        limits.chunkBytes(),
        limits.windowBytes(),
        other.heldBytes(),
        other.mergeBytes(),
        other.turnBytes(),
        other.clientBytes());
  }

  private static double sometimes(Timeline timeline, double most) {
    return timeline.chance(0.3) ? timeline.random().nextDouble(most) : 0;
  }
}
