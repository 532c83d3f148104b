package io.anabranch.engine.cell;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.cell.Version.Marker;
import io.anabranch.engine.cell.Version.Rounding;
import io.anabranch.engine.cell.Version.Total;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.number.Amount;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A cell's increments on top of one of its values, or of none. */
public record Counter(Cell cell, @Nullable Value base) {
  /** What clients read, before saturation; null if the base is no number. */
  @Nullable Amount shown() {
    Amount exact = exact();
    Total rounded = null;
    for (Version version : cell.versions()) {
      if (version instanceof Total total
          && total.rounding() != null
          && parts().containsAll(total.rounding().parts())
          && (rounded == null || outranks(total, rounded))) {
        rounded = total;
      }
    }
    return exact == null || rounded == null ? exact : exact.plus(roundingOf(rounded).offset());
  }

  /**
   * What an increment must record for the cell to read {@code result} afterwards, if anything. The
   * base must be a number.
   *
   * @param dot the increment's
   * @param continuesRun whether the increment adds to a total that the cell has
   * @param isScore whether the cell is read as a double, and not as text
   */
  public @Nullable Rounding roundingFor(
      Dot dot, boolean continuesRun, Amount change, Amount result, boolean isScore) {
    Amount exact = Objects.requireNonNull(exact()).plus(change);
    long generation = 0;
    for (Version version : cell.versions()) {
      if (version instanceof Total total && total.rounding() != null) {
        generation = Math.max(generation, total.rounding().generation());
      }
    }
    if (generation == 0
        && (isScore ? exact.toDouble() == result.toDouble() : exact.readsAs(result))) {
      return null;
    }
    List<Dot> parts = parts();
    if (!continuesRun) {
      parts.add(dot);
    }
    return new Rounding(generation + 1, result.minus(exact), parts);
  }

  /** The base and the live totals, each less what was replaced of its run. */
  private @Nullable Amount exact() {
    Amount sum = base == null ? Amount.ZERO : Amount.parse(base.bytes());
    for (Version version : cell.versions()) {
      if (sum != null && version instanceof Total total) {
        Marker marker = highestMarker(total);
        sum = sum.plus(marker == null ? total.amount() : total.amount().minus(marker.amount()));
      }
    }
    return sum;
  }

  /** Where each part of the sum begins. Adding keeps these dots, and any replacing changes one. */
  private List<Dot> parts() {
    List<Dot> parts = new ArrayList<>();
    if (base != null) {
      parts.add(base.dot());
    }
    for (Total total : cell.all(Total.class)) {
      Marker marker = highestMarker(total);
      parts.add(marker == null ? new Dot(total.dot().origin(), total.run()) : marker.upTo().next());
    }
    return parts;
  }

  private @Nullable Marker highestMarker(Total total) {
    Marker highest = null;
    for (Version version : cell.versions()) {
      if (version instanceof Marker marker
          && marker.isOf(total.dot().origin(), total.run())
          && (highest == null || marker.upTo().counter() > highest.upTo().counter())) {
        highest = marker;
      }
    }
    return highest;
  }

  private static boolean outranks(Total one, Total other) {
    int byGeneration = Long.compare(roundingOf(one).generation(), roundingOf(other).generation());
    return byGeneration != 0 ? byGeneration > 0 : one.dot().compareTo(other.dot()) > 0;
  }

  private static Rounding roundingOf(Total total) {
    return Objects.requireNonNull(total.rounding());
  }
}
