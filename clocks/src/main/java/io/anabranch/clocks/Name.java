package io.anabranch.clocks;

import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** A set of bit strings of which none begins another, as a trie whose leaves are the strings. */
final class Name {
  static final Name EMPTY = new Name();

  /** Holds just the string without bits. */
  static final Name ROOT = new Name();

  /** What follows a first bit of 0, and of 1. Use these only where the depth is above zero. */
  final Name zero;

  final Name one;
  final int depth;

  private Name() {
    zero = this;
    one = this;
    depth = 0;
  }

  private Name(Name zero, Name one) {
    this.zero = zero;
    this.one = one;
    depth = 1 + Math.max(zero.depth, one.depth);
    if (depth > ForkingClock.MAX_DEPTH) {
      throw new IllegalStateException(
          "a stamp's strings can have only " + ForkingClock.MAX_DEPTH + " bits");
    }
  }

  static Name of(Name zero, Name one) {
    return zero.isEmpty() && one.isEmpty() ? EMPTY : new Name(zero, one);
  }

  static Name read(BitReader in, int depth) {
    BitReader.requireDepth(depth);
    boolean hasZero = in.bit();
    boolean hasOne = in.bit();
    return hasZero || hasOne
        ? of(hasZero ? read(in, depth + 1) : EMPTY, hasOne ? read(in, depth + 1) : EMPTY)
        : ROOT;
  }

  /** Two bits a node, which say what branches follow. The empty name has no encoding. */
  void write(BitWriter out) {
    boolean hasZero = depth > 0 && !zero.isEmpty();
    boolean hasOne = depth > 0 && !one.isEmpty();
    out.bit(hasZero).bit(hasOne);
    if (hasZero) {
      zero.write(out);
    }
    if (hasOne) {
      one.write(out);
    }
  }

  boolean isEmpty() {
    return equals(EMPTY);
  }

  boolean isRoot() {
    return equals(ROOT);
  }

  /** Follows each string with each of the suffixes. */
  Name append(Name suffixes) {
    if (depth == 0) {
      return isRoot() ? suffixes : EMPTY;
    }
    return of(zero.append(suffixes), one.append(suffixes));
  }

  /** Whether each of the other's strings is one of these, or begins one. */
  boolean covers(Name other) {
    if (other.depth == 0) {
      return other.isEmpty() || !isEmpty();
    }
    return depth > 0 && zero.covers(other.zero) && one.covers(other.one);
  }

  /** The strings of both, without those that begin another. */
  Name join(Name other) {
    if (depth > 0 && other.depth > 0) {
      return of(zero.join(other.zero), one.join(other.one));
    }
    return covers(other) ? this : other;
  }

  /** Whether a string of either is, or begins, a string of the other. */
  boolean overlaps(Name other) {
    if (isEmpty() || other.isEmpty()) {
      return false;
    }
    return isRoot() || other.isRoot() || zero.overlaps(other.zero) || one.overlaps(other.one);
  }

  /** Replaces each two strings that differ only in their last bit by what they share. */
  Name folded() {
    if (depth == 0) {
      return this;
    }
    Name newZero = zero.folded();
    Name newOne = one.folded();
    return newZero.isRoot() && newOne.isRoot() ? ROOT : of(newZero, newOne);
  }

  /** Shortens each string that goes on past one of the bound's. */
  Name cutTo(Name bound) {
    if (depth == 0 || bound.isEmpty()) {
      return this;
    }
    return bound.isRoot() ? ROOT : of(zero.cutTo(bound.zero), one.cutTo(bound.one));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return this == other
        || (other instanceof Name that
            && depth > 0
            && depth == that.depth
            && zero.equals(that.zero)
            && one.equals(that.one));
  }

  @Override
  public int hashCode() {
    if (depth == 0) {
      return isRoot() ? 1 : 0;
    }
    return 31 * zero.hashCode() + 17 * one.hashCode() + depth;
  }

  @Override
  public String toString() {
    StringJoiner strings = new StringJoiner("+");
    list("", strings);
    return strings.toString();
  }

  private void list(String prefix, StringJoiner strings) {
    if (depth > 0) {
      zero.list(prefix + '0', strings);
      one.list(prefix + '1', strings);
    } else if (isRoot()) {
      strings.add(prefix.isEmpty() ? "ε" : prefix);
    }
  }
}
