package io.anabranch.clocks;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A set of dots without gaps: for each origin, every counter up to a highest one.
 *
 * <p>Mutable and not thread-safe. Entries are ordered by origin, so that equal vectors iterate
 * alike.
 */
public final class VersionVector {
  private long[] origins;
  private long[] counters;
  private int size;

  /** An empty vector. */
  public VersionVector() {
    this(new long[0], new long[0]);
  }

  private VersionVector(long[] origins, long[] counters) {
    this.origins = origins;
    this.counters = counters;
    this.size = origins.length;
  }

  /** The vector of a dot and its origin's earlier ones. */
  public static VersionVector upTo(long origin, long counter) {
    VersionVector vector = new VersionVector();
    vector.set(origin, counter);
    return vector;
  }

  /**
   * The vector that {@link #encode} gave these bytes for.
   *
   * @throws MalformedClockException if there is none
   */
  public static VersionVector decode(byte[] bytes) {
    return BitReader.decode(bytes, VersionVector::read, VersionVector::encode);
  }

  /** An independent vector with the same entries. */
  public VersionVector copy() {
    return new VersionVector(Arrays.copyOf(origins, size), Arrays.copyOf(counters, size));
  }

  /** The origin's highest counter, or 0 if it has none. */
  public long get(long origin) {
    int index = Arrays.binarySearch(origins, 0, size, origin);
    return index < 0 ? 0 : counters[index];
  }

  /** Sets the origin's highest counter, up or down; 0 removes the entry. */
  public void set(long origin, long counter) {
    if (counter < 0) {
      throw new IllegalArgumentException("negative counter " + counter);
    }
    int index = Arrays.binarySearch(origins, 0, size, origin);
    if (index >= 0 && counter > 0) {
      counters[index] = counter;
    } else if (index >= 0) {
      removeAt(index);
    } else if (counter > 0) {
      insertAt(-index - 1, origin, counter);
    }
  }

  /** Raises the origin's entry to {@code counter}, unless it is higher already. */
  public void raise(long origin, long counter) {
    if (counter > get(origin)) {
      set(origin, counter);
    }
  }

  /** Records the origin's next event, and returns its name. */
  public Dot event(long origin) {
    Dot dot = new Dot(origin, Math.addExact(get(origin), 1));
    set(origin, dot.counter());
    return dot;
  }

  /** Adds every dot of {@code other}. */
  public void join(VersionVector other) {
    for (int i = 0; i < other.size; i++) {
      raise(other.origins[i], other.counters[i]);
    }
  }

  /** Whether the dot is in this set. */
  public boolean covers(Dot dot) {
    return dot.counter() <= get(dot.origin());
  }

  /** Whether every dot of {@code other} is in this set. */
  public boolean covers(VersionVector other) {
    int at = 0;
    for (int i = 0; i < other.size; i++) {
      at = seek(at, other.origins[i]);
      if (at == size || origins[at] != other.origins[i] || counters[at] < other.counters[i]) {
        return false;
      }
    }
    return true;
  }

  /** How this vector's dots relate to the other's. */
  public Causality compare(VersionVector other) {
    return Causality.of(covers(other), other.covers(this));
  }

  /** The entries that are higher here than in {@code base}; joined to it, they cover this. */
  public VersionVector aheadOf(VersionVector base) {
    VersionVector ahead = new VersionVector();
    int at = 0;
    for (int i = 0; i < size; i++) {
      at = base.seek(at, origins[i]);
      if (at == base.size || base.origins[at] != origins[i] || base.counters[at] < counters[i]) {
        ahead.insertAt(ahead.size, origins[i], counters[i]);
      }
    }
    return ahead;
  }

  /** The dots that are in both vectors. */
  public VersionVector meet(VersionVector other) {
    VersionVector common = new VersionVector();
    for (int i = 0; i < size; i++) {
      common.set(origins[i], Math.min(counters[i], other.get(origins[i])));
    }
    return common;
  }

  /** The number of origins. */
  public int size() {
    return size;
  }

  /** The origin of the entry at {@code index}, which is below {@link #size}. */
  public long originAt(int index) {
    return origins[Objects.checkIndex(index, size)];
  }

  /** The counter of the entry at {@code index}, which is below {@link #size}. */
  public long counterAt(int index) {
    return counters[Objects.checkIndex(index, size)];
  }

  /** Each origin's highest dot, in the order of the origins. */
  public List<Dot> lastDots() {
    return IntStream.range(0, size).mapToObj(i -> new Dot(origins[i], counters[i])).toList();
  }

  /** The bytes that {@link #decode} takes. */
  public byte[] encode() {
    BitWriter out = new BitWriter();
    write(out);
    return out.finish();
  }

  void write(BitWriter out) {
    out.number(size);
    for (int i = 0; i < size; i++) {
      out.bits(origins[i], Long.SIZE).number(counters[i]);
    }
  }

  static VersionVector read(BitReader in) {
    VersionVector vector = new VersionVector();
    for (long left = in.number(); left > 0; left--) {
      long origin = in.bits(Long.SIZE);
      // Inserting in any other order would take quadratic time.
      BitReader.require(
          vector.size == 0 || origin > vector.origins[vector.size - 1], "origins out of order");
      vector.set(origin, in.number());
    }
    return vector;
  }

  /**
   * The first entry from {@code from} on that is not below the origin; mostly it is the next one.
   */
  private int seek(int from, long origin) {
    if (from + 1 < size && origins[from + 1] == origin) {
      return from + 1;
    }
    int found = Arrays.binarySearch(origins, from, size, origin);
    return found >= 0 ? found : -found - 1;
  }

  private void insertAt(int index, long origin, long counter) {
    if (size == origins.length) {
      origins = Arrays.copyOf(origins, Math.max(2, size * 2));
      counters = Arrays.copyOf(counters, origins.length);
    }
    System.arraycopy(origins, index, origins, index + 1, size - index);
    System.arraycopy(counters, index, counters, index + 1, size - index);
    origins[index] = origin;
    counters[index] = counter;
    size++;
  }

  private void removeAt(int index) {
    size--;
    System.arraycopy(origins, index + 1, origins, index, size - index);
    System.arraycopy(counters, index + 1, counters, index, size - index);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof VersionVector that
        && Arrays.equals(origins, 0, size, that.origins, 0, that.size)
        && Arrays.equals(counters, 0, size, that.counters, 0, that.size);
  }

  @Override
  public int hashCode() {
    int hash = 1;
    for (int i = 0; i < size; i++) {
      hash = 31 * (31 * hash + Long.hashCode(origins[i])) + Long.hashCode(counters[i]);
    }
    return hash;
  }

  @Override
  public String toString() {
    StringJoiner text = new StringJoiner(", ", "{", "}");
    for (int i = 0; i < size; i++) {
      text.add(new Dot(origins[i], counters[i]).toString());
    }
    return text.toString();
  }
}
