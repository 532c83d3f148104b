package io.anabranch.clocks;

import org.jspecify.annotations.Nullable;

/** The part of the interval [0, 1) that a replica owns: none, all, or so much of each half. */
final class IdTree {
  static final IdTree NONE = new IdTree();
  static final IdTree ALL = new IdTree();

  /** Each half of a leaf is that leaf, which spares most operations their special cases. */
  final IdTree left;

  final IdTree right;
  final int depth;

  private IdTree() {
    left = this;
    right = this;
    depth = 0;
  }

  private IdTree(IdTree left, IdTree right) {
    this.left = left;
    this.right = right;
    depth = 1 + Math.max(left.depth, right.depth);
    if (depth > ForkingClock.MAX_DEPTH) {
      throw new IllegalStateException(
          "an identity can be halved only " + ForkingClock.MAX_DEPTH + " times");
    }
  }

  /** In normal form. */
  static IdTree of(IdTree left, IdTree right) {
    return left.depth == 0 && left.equals(right) ? left : new IdTree(left, right);
  }

  static IdTree read(BitReader in, int depth) {
    BitReader.requireDepth(depth);
    boolean hasLeft = in.bit();
    boolean hasRight = in.bit();
    if (!hasLeft && !hasRight) {
      return in.bit() ? ALL : NONE;
    }
    return of(hasLeft ? read(in, depth + 1) : NONE, hasRight ? read(in, depth + 1) : NONE);
  }

  /** 00 and a bit for a leaf; else a bit for each half that is owned at all, and those halves. */
  void write(BitWriter out) {
    if (depth == 0) {
      out.bits(0, 2).bit(isAll());
      return;
    }
    out.bit(!left.isNone()).bit(!right.isNone());
    if (!left.isNone()) {
      left.write(out);
    }
    if (!right.isNone()) {
      right.write(out);
    }
  }

  boolean isNone() {
    return equals(NONE);
  }

  boolean isAll() {
    return equals(ALL);
  }

  ForkingClock.Pair<IdTree> split() {
    if (isNone()) {
      return new ForkingClock.Pair<>(NONE, NONE);
    }
    if (left.isNone()) {
      ForkingClock.Pair<IdTree> parts = right.split();
      return new ForkingClock.Pair<>(of(NONE, parts.left()), of(NONE, parts.right()));
    }
    if (right.isNone()) {
      ForkingClock.Pair<IdTree> parts = left.split();
      return new ForkingClock.Pair<>(of(parts.left(), NONE), of(parts.right(), NONE));
    }
    return new ForkingClock.Pair<>(of(left, NONE), of(NONE, right));
  }

  IdTree union(IdTree other) {
    if (isAll() || other.isNone()) {
      return this;
    }
    return isNone() || other.isAll() ? other : of(left.union(other.left), right.union(other.right));
  }

  boolean overlaps(IdTree other) {
    if (isNone() || other.isNone()) {
      return false;
    }
    return isAll() || other.isAll() || left.overlaps(other.left) || right.overlaps(other.right);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return this == other
        || (other instanceof IdTree that
            && depth > 0
            && depth == that.depth
            && left.equals(that.left)
            && right.equals(that.right));
  }

  @Override
  public int hashCode() {
    if (depth == 0) {
      return isAll() ? 1 : 0;
    }
    return 31 * left.hashCode() + 17 * right.hashCode() + depth;
  }

  StringBuilder print(StringBuilder text) {
    return depth == 0
        ? text.append(isAll() ? '1' : '0')
        : right.print(left.print(text.append('(')).append(',')).append(')');
  }
}
