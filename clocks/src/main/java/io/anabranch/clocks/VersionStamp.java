package io.anabranch.clocks;

import org.jspecify.annotations.Nullable;

/**
 * A version stamp (Almeida, Baquero and Fonte, 2002): a forking clock without counters.
 *
 * <p>Only stamps that are in use at the same time can be compared; an earlier value of a stamp
 * gives wrong answers. Stamps also grow exponentially while three or more replicas keep syncing. An
 * {@link IntervalTreeClock} has neither fault.
 */
public final class VersionStamp implements ForkingClock<VersionStamp> {
  private static final Name BIT_0 = Name.of(Name.ROOT, Name.EMPTY);
  private static final Name BIT_1 = Name.of(Name.EMPTY, Name.ROOT);

  private final Name updates;
  private final Name id;

  private VersionStamp(Name updates, Name id) {
    this.updates = updates;
    this.id = id;
  }

  /** The first replica's stamp. */
  public static VersionStamp seed() {
    return new VersionStamp(Name.ROOT, Name.ROOT);
  }

  /**
   * The stamp that {@link #encode} gave these bytes for.
   *
   * @throws MalformedClockException if there is none
   */
  public static VersionStamp decode(byte[] bytes) {
    return BitReader.decode(
        bytes,
        in -> {
          Name updates = Name.read(in, 0);
          Name id = Name.read(in, 0);
          BitReader.require(id.covers(updates), "an update lies outside the identity");
          return reduced(updates, id);
        },
        VersionStamp::encode);
  }

  @Override
  public Pair<VersionStamp> fork() {
    return new Pair<>(
        new VersionStamp(updates, id.append(BIT_0)), new VersionStamp(updates, id.append(BIT_1)));
  }

  /** A second event changes nothing until the stamp has been forked, since nobody saw the first. */
  @Override
  public VersionStamp event() {
    return new VersionStamp(id, id);
  }

  @Override
  public VersionStamp joinOverlapping(VersionStamp other) {
    return reduced(updates.join(other.updates), id.join(other.id));
  }

  @Override
  public boolean overlaps(VersionStamp other) {
    return id.overlaps(other.id);
  }

  @Override
  public boolean covers(VersionStamp other) {
    return updates.covers(other.updates);
  }

  @Override
  public Causality compare(VersionStamp other) {
    return Causality.of(covers(other), other.covers(this));
  }

  @Override
  public byte[] encode() {
    BitWriter out = new BitWriter();
    updates.write(out);
    id.write(out);
    return out.finish();
  }

  private static VersionStamp reduced(Name updates, Name id) {
    Name folded = id.folded();
    return new VersionStamp(updates.cutTo(folded), folded);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof VersionStamp that && updates.equals(that.updates) && id.equals(that.id);
  }

  @Override
  public int hashCode() {
    return 31 * updates.hashCode() + id.hashCode();
  }

  /** The updates and the identity, as in {@code [11|0+11]}. */
  @Override
  public String toString() {
    return "[" + updates + "|" + id + "]";
  }
}
