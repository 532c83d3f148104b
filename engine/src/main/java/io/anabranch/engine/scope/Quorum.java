package io.anabranch.engine.scope;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;

/** Which sets of voters may act for all. Any two such sets have a voter in common. */
public enum Quorum {
  MAJORITY,
  /**
   * The voters fill the rows of a grid, and a quorum is one whole column and a voter of each other
   * (Rabinovich and Lazowska, 1992). No column has a single voter, whose loss would stop all; so
   * fewer than four go by majority.
   */
  GRID;

  private static final int LEAST_GRID = 4;

  public static Quorum readFrom(ByteReader in) {
    return in.readBoolean() ? GRID : MAJORITY;
  }

  public void writeTo(ByteWriter out) {
    out.writeBoolean(this == GRID);
  }

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** Whether those of the voters that pass the test are a quorum. */
  public <T> boolean isMet(List<T> voters, Predicate<T> counts) {
    int size = voters.size();
    if (this == MAJORITY || size < LEAST_GRID) {
      return 2 * voters.stream().filter(counts).count() > size;
    }
    int columns = Math.min((int) Math.ceil(Math.sqrt(size)), size / 2);
    boolean hasWholeColumn = false;
    for (int column = 0; column < columns; column++) {
      boolean any = false;
      boolean all = true;
      for (int index = column; index < size; index += columns) {
        boolean counted = counts.test(voters.get(index));
        any |= counted;
        all &= counted;
      }
      if (!any) {
        return false;
      }
      hasWholeColumn |= all;
    }
    return hasWholeColumn;
  }
}
