package io.anabranch.engine.cell;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Version.Birth;
import io.anabranch.engine.cell.Version.Content;
import io.anabranch.engine.cell.Version.Deadline;
import io.anabranch.engine.cell.Version.Leftover;
import io.anabranch.engine.cell.Version.Marker;
import io.anabranch.engine.cell.Version.Residue;
import io.anabranch.engine.cell.Version.Total;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.number.Amount;
import io.anabranch.engine.number.Integers;
import io.anabranch.engine.number.Scores;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The concurrent versions of one cell, nearly always one, in no particular order. Immutable. */
public final class Cell {
  public static final Cell EMPTY = new Cell(List.of());

  /** An array, since loops over it cost nothing and every command makes several. */
  private final Version[] versions;

  public Cell(List<Version> versions) {
    this(versions.toArray(new Version[0]));
  }

  private Cell(Version[] versions) {
    this.versions = versions;
  }

  /** For reading only. */
  public List<Version> versions() {
    return Arrays.asList(versions);
  }

  public boolean isEmpty() {
    return versions.length == 0;
  }

  /** Its version, if it has just one. */
  public @Nullable Version sole() {
    return versions.length == 1 ? versions[0] : null;
  }

  /** Whether it has values or totals, and nothing else. */
  public boolean isOnlyContent() {
    for (Version version : versions) {
      if (!(version instanceof Value || version instanceof Total)) {
        return false;
      }
    }
    return !isEmpty();
  }

  /** This cell without the versions that {@code dead} accepts. */
  public Cell without(Predicate<Version> dead) {
    if (versions.length == 1) {
      return dead.test(versions[0]) ? EMPTY : this;
    }
    Version[] kept = new Version[versions.length];
    int count = 0;
    for (Version version : versions) {
      if (!dead.test(version)) {
        kept[count++] = version;
      }
    }
    return count == versions.length ? this : new Cell(Arrays.copyOf(kept, count));
  }

  /** Adds a version, unless it is here already or a leftover has replaced it in advance. */
  public Cell with(Version added) {
    if (isEmpty()) {
      return new Cell(new Version[] {added});
    }
    List<Version> kept = new ArrayList<>(versions.length + 1);
    for (Version version : versions) {
      if (version.dot().equals(added.dot()) || replaces(version, added)) {
        return this;
      }
      if (!replaces(added, version)) {
        kept.add(version);
      }
    }
    kept.add(added);
    return new Cell(kept);
  }

  /**
   * Joins another replica's copy of this cell into it.
   *
   * @param deletedThere whether the other replica has deleted a dot, given that its copy lacks it
   * @param unseenHere whether this replica has yet to see a dot
   */
  public Cell merge(Cell other, Predicate<Dot> deletedThere, Predicate<Dot> unseenHere) {
    Cell merged = without(version -> deletedThere.test(version.dot()) && !other.has(version.dot()));
    for (Version version : other.versions) {
      merged = unseenHere.test(version.dot()) ? merged.with(version) : merged;
    }
    return merged;
  }

  public boolean has(Dot dot) {
    for (Version version : versions) {
      if (version.dot().equals(dot)) {
        return true;
      }
    }
    return false;
  }

  public Cell withoutLeftovers() {
    return hasLeftover() ? without(Leftover.class::isInstance) : this;
  }

  public <V extends Version> List<V> all(Class<V> kind) {
    List<V> found = new ArrayList<>(versions.length);
    for (Version version : versions) {
      if (kind.isInstance(version)) {
        found.add(kind.cast(version));
      }
    }
    return found;
  }

  public boolean hasContent() {
    for (Version version : versions) {
      if (version instanceof Value || version instanceof Total) {
        return true;
      }
    }
    return false;
  }

  /** The number of concurrent values. */
  public int valueCount() {
    int count = 0;
    for (Version version : versions) {
      count += version instanceof Value ? 1 : 0;
    }
    return count;
  }

  public boolean gainsSiblingOver(Cell before) {
    return versions.length > 1 && valueCount() > Math.max(1, before.valueCount());
  }

  public boolean hasLeftover() {
    for (Version version : versions) {
      if (version instanceof Marker || version instanceof Residue) {
        return true;
      }
    }
    return false;
  }

  /** The value that wins among the siblings, before increments. */
  public @Nullable Value base() {
    Value latest = null;
    for (Version version : versions) {
      if (version instanceof Value value
          && (latest == null || value.isLaterThan(latest.timeMs(), latest.dot()))) {
        latest = value;
      }
    }
    return latest;
  }

  /**
   * The origin's live total in one part of the key. It has at most one, since it ends a run there
   * before it starts the next.
   */
  public @Nullable Total totalOf(long origin, @Nullable Dot part) {
    for (Version version : versions) {
      if (version instanceof Total total
          && total.dot().origin() == origin
          && Objects.equals(total.part(), part)) {
        return total;
      }
    }
    return null;
  }

  /** Whether a run, named by its origin and its first counter, has a live total. */
  public boolean hasTotalOfRun(long origin, long run) {
    for (Version version : versions) {
      if (version instanceof Total total && total.dot().origin() == origin && total.run() == run) {
        return true;
      }
    }
    return false;
  }

  /** The number of values and totals in one part; null stands for the content of format 1. */
  public int countIn(@Nullable Dot part) {
    int count = 0;
    for (Version version : versions) {
      count += version instanceof Content content && Objects.equals(content.part(), part) ? 1 : 0;
    }
    return count;
  }

  /** What a plain read gives, or null if there is no content. */
  public @Nullable Bytes read() {
    return withIncrements(base());
  }

  /**
   * What a read gives as a 64-bit integer: 0 if there is no content, and null if it is no such
   * number.
   */
  public @Nullable Long integer() {
    Amount sum =
        sole() instanceof Total only && only.rounding() == null
            ? only.amount()
            : base() == null ? new Counter(this, null).shown() : null;
    if (sum != null && sum.big() == null) {
      return sum.small();
    }
    return Integers.parse(Objects.requireNonNull(read()));
  }

  /** A sorted set's cell as a score; it must have content. */
  public double score() {
    Value base = base();
    Amount sum = versions.length == 1 && base != null ? null : new Counter(this, base).shown();
    double score =
        sum != null && !all(Total.class).isEmpty()
            ? sum.toDouble()
            : Scores.parseRounding(Objects.requireNonNull(base).bytes());
    return Double.isNaN(score) ? 0 : score;
  }

  public boolean hasDeadline() {
    for (Version version : versions) {
      if (version instanceof Deadline) {
        return true;
      }
    }
    return false;
  }

  /** Every concurrent value, the winner first, each with the increments added. */
  public List<Bytes> siblings() {
    List<Value> values = all(Value.class);
    values.sort(Comparator.comparingLong(Content::timeMs).thenComparing(Version::dot).reversed());
    List<Bytes> siblings = new ArrayList<>();
    for (Value value : values) {
      siblings.add(Objects.requireNonNull(withIncrements(value)));
    }
    Bytes counter = values.isEmpty() ? read() : null;
    return counter == null ? siblings : List.of(counter);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Cell that && Arrays.equals(versions, that.versions);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(versions);
  }

  @Override
  public String toString() {
    return Arrays.toString(versions);
  }

  private @Nullable Bytes withIncrements(@Nullable Value base) {
    Bytes plain = base == null ? null : base.bytes();
    for (Version version : versions) {
      if (version instanceof Total) {
        Amount sum = new Counter(this, base).shown();
        return sum == null ? plain : sum.format();
      }
    }
    return plain;
  }

  private static boolean replaces(Version version, Version victim) {
    if (version instanceof Residue residue
        && (victim instanceof Birth || victim instanceof Deadline)) {
      return victim.dot().equals(residue.upTo());
    }
    boolean applies =
        (version instanceof Marker marker
                && victim instanceof Total total
                && (!marker.sparesOtherRuns() || marker.run() == total.run()))
            || (version instanceof Residue && victim instanceof Value);
    return applies && victim.dot().isAtOrBefore(((Leftover) version).upTo());
  }
}
