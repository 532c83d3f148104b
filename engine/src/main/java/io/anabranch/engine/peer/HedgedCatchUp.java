package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.scope.Ship;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Asks a second peer for a bundle while the first arrives slowly. The first transfer goes on, so
 * nothing is lost if the second is no faster; whichever ends first makes the other needless.
 */
final class HedgedCatchUp {
  private static final long MEASURE_MS = 2000;
  private static final long SLOW_BYTES_PER_SECOND = 1 << 20;
  private static final int MAX_ATTEMPTS = 3;
  private static final int MIN_GAIN = 2;

  private final int shard;
  private final CatchUp first;
  private final CatchUp second;

  /** The peers that were asked beside the present first transfer. */
  private final Set<Link> tried = new HashSet<>();

  HedgedCatchUp(int shard, CatchUp first, CatchUp second) {
    this.shard = shard;
    this.first = first;
    this.second = second;
  }

  /** Takes the place of the second catch-up's own plan. */
  void plan(List<Link> links, Predicate<Link> isOpen, long nowMs) {
    if (!first.isRunning()) {
      tried.clear();
    }
    long firstRate = first.bytesPerSecond(MEASURE_MS);
    long secondRate = second.bytesPerSecond(MEASURE_MS);
    if (second.source() != null
        && !second.isVerified()
        && (!first.isRunning() || (secondRate >= 0 && secondRate < MIN_GAIN * firstRate))) {
      second.close();
    }
    boolean isDue =
        firstRate >= 0
            && firstRate < SLOW_BYTES_PER_SECOND
            && !second.isRunning()
            && tried.size() < MAX_ATTEMPTS;
    second.plan(links, isDue ? untried(links, isOpen) : null, Ship.Form.DELTAS, nowMs);
    if (isDue && second.source() != null) {
      tried.add(second.source());
    }
  }

  private @Nullable Link untried(List<Link> links, Predicate<Link> isOpen) {
    Link slow = Objects.requireNonNull(first.source());
    VersionVector gives = first.gives();
    return gives == null
        ? null
        : links.stream()
            .filter(
                link ->
                    !link.equals(slow)
                        && !tried.contains(link)
                        && link.isResponsive()
                        && isOpen.test(link)
                        && SourceSelection.mayBeFaster(link, slow)
                        && Objects.requireNonNull(link.report).shard(shard).applied().covers(gives))
            .findFirst()
            .orElse(null);
  }
}
