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

    /**
     * The birth of the key that it was written to, with which it dies where deletes win. In format
     * 1 it is null elsewhere.
     */
    @Nullable Dot birth();

    /** Whether it expires at that birth's deadline. In format 1 all of a key expires together. */
    boolean expiresWithBirth();

    /**
     * The birth whose {@linkplain Parts part} of the key it is in; null for content of format 1.
     */
    default @Nullable Dot part() {
      return expiresWithBirth() ? birth() : null;
    }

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
  record Value(Dot dot, long timeMs, Bytes bytes, @Nullable Dot birth, boolean expiresWithBirth)
      implements Content {
    public Value(Dot dot, long timeMs, Bytes bytes) {
      this(dot, timeMs, bytes, null, false);
    }

    /** The value of a plain key, whose birth has the next dot. */
    public static Value plain(Dot dot, long timeMs, Bytes bytes, boolean expiresWithBirth) {
      return new Value(dot, timeMs, bytes, expiresWithBirth ? dot.next() : null, expiresWithBirth);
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
      @Nullable Dot birth,
      boolean expiresWithBirth)
      implements Content {
    public Total(Dot dot, long timeMs, long run, Amount amount, @Nullable Rounding rounding) {
      this(dot, timeMs, run, amount, rounding, null, false);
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

  /**
   * Says that a run's increments up to a dot, which came to {@code amount}, were replaced.
   *
   * @param sparesOtherRuns whether the origin's earlier totals of other runs stay, as when one part
   *     of a key has expired
   */
  record Marker(Dot dot, Dot upTo, long run, Amount amount, boolean sparesOtherRuns)
      implements Leftover {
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
   * @param precedesBirth where deletes win, whether its writer had only fetched the birth, so that
   *     a missing birth may be yet to arrive
   */
  record Deadline(Dot dot, Dot birth, long atMs, boolean carried, boolean precedesBirth)
      implements Version {
    public Deadline(Dot dot, Dot birth, long atMs, boolean carried) {
      this(dot, birth, atMs, carried, false);
    }
  }
}
