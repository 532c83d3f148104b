package io.anabranch.engine.replica;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.store.CellRange;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One change that a command made, as every replica repeats it. It names what it replaces, so that
 * it leaves concurrent versions alone.
 */
public sealed interface Effect {
  /** The key that changes; empty for a flush. */
  Bytes key();

  /** How many dots the effect takes. Even a removal takes one, so that the clock shows it. */
  default int dotCount() {
    return 1;
  }

  /**
   * The common {@code SET}: a value, and a birth under the next dot.
   *
   * @param replaced the value of an earlier effect of this kind, which goes together with its birth
   */
  record SetPlain(Bytes key, @Nullable Dot replaced, Value value) implements Effect {
    @Override
    public int dotCount() {
      return 2;
    }
  }

  /** Removes some versions of one cell, and may add one. */
  record Write(Bytes key, CellId cell, List<Dot> replaced, @Nullable Version added)
      implements Effect {}

  /**
   * Removes from a key all that {@code seen} covers, but for leftovers.
   *
   * @param kinds the kinds of cell to clear, as a mask of {@link CellKind#bit}s
   */
  record Clear(Bytes key, int kinds, VersionVector seen) implements Effect {}

  /**
   * Removes one part of a key: as far as {@code seen} covers them, a birth, its deadlines and its
   * content.
   */
  record ClearPart(Bytes key, Dot birth, VersionVector seen) implements Effect {}

  /**
   * Removes from a list or a sorted set the values and totals that {@code seen} covers, and that
   * {@link CellRange#containsAlone lie in the range} by themselves.
   *
   * @param spared those of them that stay, since their cells lay outside the range for the writer
   */
  record ClearRange(Bytes key, CellRange range, List<Dot> spared, VersionVector seen)
      implements Effect {}

  /** Says what the command did to a key, for those who listen at any node. It changes nothing. */
  record Notice(Bytes key, Event event) implements Effect {
    @Override
    public int dotCount() {
      return 0;
    }
  }

  /** Clears every key. */
  record Flush(VersionVector seen) implements Effect {
    @Override
    public Bytes key() {
      return Bytes.EMPTY;
    }
  }
}
