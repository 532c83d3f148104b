package io.anabranch.engine.cell;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Version.Content;
import io.anabranch.engine.cell.Version.Leftover;
import io.anabranch.engine.cell.Version.Marker;
import io.anabranch.engine.cell.Version.Residue;
import io.anabranch.engine.cell.Version.Rounding;
import io.anabranch.engine.cell.Version.Total;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.number.Amount;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The concurrent versions of one cell, nearly always one, in no particular order. Immutable. */
public record Cell(List<Version> versions) {
  public static final Cell EMPTY = new Cell(List.of());

  public boolean isEmpty() {
    return versions.isEmpty();
  }

  /**
   * This cell without the versions that {@code dead} accepts; the same object if there are none.
   */
  public Cell without(Predicate<Version> dead) {
    List<Version> kept = new ArrayList<>(versions.size());
    for (Version version : versions) {
      if (!dead.test(version)) {
        kept.add(version);
      }
    }
    return kept.size() == versions.size() ? this : new Cell(kept);
  }

  /** Adds a version, unless it is here already or a leftover has replaced it in advance. */
  public Cell with(Version added) {
    if (versions.isEmpty()) {
      return new Cell(List.of(added));
    }
    List<Version> kept = new ArrayList<>(versions.size() + 1);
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

  public <V extends Version> List<V> all(Class<V> kind) {
    List<V> found = new ArrayList<>(versions.size());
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

  /** The origin's live total. It has at most one, since it ends a run before it starts the next. */
  public @Nullable Total totalOf(long origin) {
    for (Version version : versions) {
      if (version instanceof Total total && total.dot().origin() == origin) {
        return total;
      }
    }
    return null;
  }

  /** What a plain read gives, or null if there is no content. */
  public @Nullable Bytes read() {
    return withIncrements(base());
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

  /** The exact number here, before saturation: zero when empty, null if the base is no number. */
  public @Nullable Amount number() {
    Value base = base();
    Amount start = base == null ? Amount.ZERO : Amount.parse(base.bytes());
    Amount increments = increments();
    return start == null || increments == null ? start : start.plus(increments);
  }

  private @Nullable Bytes withIncrements(@Nullable Value base) {
    Amount increments = increments();
    if (increments == null) {
      return base == null ? null : base.bytes();
    }
    Amount start = base == null ? Amount.ZERO : Amount.parse(base.bytes());
    return start == null
        ? Objects.requireNonNull(base).bytes()
        : shownFor(start.plus(increments)).format();
  }

  /** What a client reads when the exact sum is this. */
  public Amount shownFor(Amount exact) {
    Total latest = null;
    for (Version version : versions) {
      if (version instanceof Total total
          && total.rounding() != null
          && total.rounding().exact().isSameNumber(exact)
          && (latest == null || total.isLaterThan(latest.timeMs(), latest.dot()))) {
        latest = total;
      }
    }
    Rounding rounding = latest == null ? null : latest.rounding();
    return rounding == null ? exact : rounding.shown();
  }

  /** The live totals, each less what was replaced of its run; null if there is no total. */
  private @Nullable Amount increments() {
    Amount sum = null;
    for (Version version : versions) {
      if (version instanceof Total total) {
        Marker marker = highestMarker(total);
        Amount live = marker == null ? total.amount() : total.amount().minus(marker.amount());
        sum = sum == null ? live : sum.plus(live);
      }
    }
    return sum;
  }

  private @Nullable Marker highestMarker(Total total) {
    Marker highest = null;
    for (Version version : versions) {
      if (version instanceof Marker marker
          && marker.isOf(total.dot().origin(), total.run())
          && (highest == null || marker.upTo().counter() > highest.upTo().counter())) {
        highest = marker;
      }
    }
    return highest;
  }

  private static boolean replaces(Version version, Version victim) {
    boolean applies =
        (version instanceof Marker && victim instanceof Total)
            || (version instanceof Residue && victim instanceof Value);
    return applies && victim.dot().isAtOrBefore(((Leftover) version).upTo());
  }
}
