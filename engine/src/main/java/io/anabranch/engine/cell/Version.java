package io.anabranch.engine.cell;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.number.Amount;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One stored fact in a cell. It never changes: a later write replaces it by naming its dot. */
public sealed interface Version {
  Dot dot();

  /** A version that clients can read, and that makes its key exist. */
  sealed interface Content extends Version {
    /** The writer's wall clock, which only chooses among concurrent versions. */
    long timeMs();

    /** Where deletes win, the birth of its key with which it dies; otherwise null. */
    @Nullable Dot birth();

    default boolean isLaterThan(long otherTimeMs, Dot otherDot) {
      return timeMs() != otherTimeMs ? timeMs() > otherTimeMs : dot().compareTo(otherDot) > 0;
    }
  }

  /** What a write leaves behind for versions yet to arrive. It outlives deletes of its key. */
  sealed interface Leftover extends Version {
    /** The last dot of another write that this one reaches. */
    Dot upTo();
  }

  /** A whole value: a string, a field's value, or (empty) the presence of a member. */
  record Value(Dot dot, long timeMs, Bytes bytes, @Nullable Dot birth) implements Content {
    public Value(Dot dot, long timeMs, Bytes bytes) {
      this(dot, timeMs, bytes, null);
    }
  }

  /**
   * The sum of one run of an origin's increments.
   *
   * @param run the counter of the run's first dot
   * @param rounding null while the sum has always been exact
   */
  record Total(
      Dot dot,
      long timeMs,
      long run,
      Amount amount,
      @Nullable Rounding rounding,
      @Nullable Dot birth)
      implements Content {
    public Total(Dot dot, long timeMs, long run, Amount amount, @Nullable Rounding rounding) {
      this(dot, timeMs, run, amount, rounding, null);
    }
  }

  /**
   * How far Redis's answer lay from the exact sum: Redis rounds at every step, and a saturated
   * number goes on from the limit. This stays out of the total, where it would outlive a concurrent
   * delete and count again for each concurrent writer. A cell applies one rounding at most.
   *
   * @param generation above that of every rounding that the writer saw; the highest applies
   * @param parts the parts of the sum that was rounded; it applies only while none has been
   *     replaced
   */
  record Rounding(long generation, Amount offset, List<Dot> parts) {}

  /** Says that a run's increments up to a dot, which came to {@code amount}, were replaced. */
  record Marker(Dot dot, Dot upTo, long run, Amount amount) implements Leftover {
    public boolean isOf(long runOrigin, long runName) {
      return upTo.origin() == runOrigin && run == runName;
    }
  }

  /**
   * Replaces what its writer knew only from a client's context or a fetched key: an origin's values
   * up to a dot, or the birth or deadline with just that dot.
   */
  record Residue(Dot dot, Dot upTo) implements Leftover {}

  /** The key's creation. A birth that no deadline names never expires. */
  record Birth(Dot dot) implements Version {}

  /**
   * When the key that began with {@code birth} expires. In the cell of a field or a member, it is
   * that one's deadline, and names the value or the total that its writer saw.
   *
   * @param carried false if a client set it; true if it only says what a write of content saw
   */
  record Deadline(Dot dot, Dot birth, long atMs, boolean carried) implements Version {}
}
