package io.anabranch.engine.keyspace;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.store.StoredCell;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * The randomness of a write that runs more than once. Numbers follow from a seed. Which member a
 * number picks would depend on each node's tables, so the picks of the first run are kept, and
 * stand for as long as those members exist.
 */
public final class Chance {
  private static final int MAX_KEPT_PICKS = 1000;

  private final long seed;
  private final RandomGenerator numbers;
  private final List<Bytes> picks;
  private final @Nullable RandomGenerator firstRun;
  private int made;
  private List<StoredCell> sorted = List.of();
  private Bytes sortedKey = Bytes.EMPTY;
  private long sortedAtChanges;

  private Chance(long seed, List<Bytes> picks, @Nullable RandomGenerator firstRun) {
    this.seed = seed;
    this.numbers = new SplittableRandom(seed);
    this.picks = picks;
    this.firstRun = firstRun;
  }

  public static Chance first(RandomGenerator source) {
    return new Chance(source.nextLong(), new ArrayList<>(), source);
  }

  public static Chance again(long seed, List<Bytes> picks) {
    return new Chance(seed, picks, null);
  }

  public long seed() {
    return seed;
  }

  public RandomGenerator numbers() {
    return numbers;
  }

  public List<Bytes> picks() {
    return picks;
  }

  /** A field or member of a key that exists; {@code changes} is its store's count of those. */
  StoredCell pick(Key key, long changes) {
    int index = made++;
    if (firstRun != null && index < MAX_KEPT_PICKS) {
      StoredCell drawn = key.draw(firstRun);
      picks.add(drawn.name().copy());
      return drawn;
    }
    StoredCell kept = index < picks.size() ? key.member(picks.get(index)) : null;
    if (kept != null) {
      return kept;
    }
    if (sorted.isEmpty() || sortedAtChanges != changes || !sortedKey.equals(key.name())) {
      sorted = new ArrayList<>();
      key.forEach(sorted::add);
      sortedKey = key.name();
      sortedAtChanges = changes;
    }
    return sorted.get(numbers.nextInt(sorted.size()));
  }
}
