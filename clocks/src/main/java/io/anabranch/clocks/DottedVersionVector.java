package io.anabranch.clocks;

import org.jspecify.annotations.Nullable;

/**
 * The clock of one version (Gonçalves, 2011): its own dot, and a vector of what its writer had
 * seen. The dot may lie beyond a gap, so that two clients who write through one server stay
 * concurrent. Immutable; {@link Siblings} makes these for an item's values.
 */
public final class DottedVersionVector {
  private final Dot dot;
  private final VersionVector past;

  /**
   * The clock of a write that had seen {@code past}, which is copied.
   *
   * @throws IllegalArgumentException if the past covers the dot
   */
  public DottedVersionVector(Dot dot, VersionVector past) {
    if (past.covers(dot)) {
      throw new IllegalArgumentException("the dot " + dot + " is not beyond its past " + past);
    }
    this.dot = dot;
    this.past = past.copy();
  }

  /**
   * The clock that {@link #encode} gave these bytes for.
   *
   * @throws MalformedClockException if there is none
   */
  public static DottedVersionVector decode(byte[] bytes) {
    return BitReader.decode(
        bytes,
        in -> {
          Dot dot = new Dot(in.bits(Long.SIZE), in.number());
          VersionVector past = VersionVector.read(in);
          BitReader.require(!past.covers(dot), "the dot is not beyond its past");
          return new DottedVersionVector(dot, past);
        },
        DottedVersionVector::encode);
  }

  /** The name of this version. */
  public Dot dot() {
    return dot;
  }

  /** A copy of what its writer had seen. */
  public VersionVector past() {
    return past.copy();
  }

  /** Whether that event is this version or in its past. */
  public boolean covers(Dot event) {
    return dot.equals(event) || past.covers(event);
  }

  /** Whether this clock has every event of the other. */
  public boolean covers(DottedVersionVector other) {
    VersionVector gapless = past;
    if (dot.counter() - 1 == past.get(dot.origin())) {
      gapless = past.copy();
      gapless.set(dot.origin(), dot.counter());
    }
    return covers(other.dot) && gapless.covers(other.past);
  }

  /** How this clock's events relate to the other's. */
  public Causality compare(DottedVersionVector other) {
    return Causality.of(covers(other), other.covers(this));
  }

  /** The bytes that {@link #decode} takes. */
  public byte[] encode() {
    BitWriter out = new BitWriter().bits(dot.origin(), Long.SIZE).number(dot.counter());
    past.write(out);
    return out.finish();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof DottedVersionVector that
        && dot.equals(that.dot)
        && past.equals(that.past);
  }

  @Override
  public int hashCode() {
    return 31 * dot.hashCode() + past.hashCode();
  }

  /** The dot and the past, as in <code>a:3 after {b:2}</code>. */
  @Override
  public String toString() {
    return dot + " after " + past;
  }
}
