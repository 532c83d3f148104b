package io.anabranch.clocks;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/**
 * A count for each point of [0, 1): a base, and what each half has above it. In normal form the
 * base is the least count, and a tree that is level is a leaf.
 */
final class EventTree {
  static final EventTree ZERO = new EventTree(0, null, null);

  /** One more node costs more than any path can. */
  private static final long EXPANSION_COST = ForkingClock.MAX_DEPTH + 1;

  private record Growth(EventTree tree, long cost) {}

  private final long base;
  private final long peak;
  private final @Nullable EventTree left;
  private final @Nullable EventTree right;

  private EventTree(long base, @Nullable EventTree left, @Nullable EventTree right) {
    this.base = base;
    this.left = left;
    this.right = right;
    peak =
        left == null || right == null ? base : Math.addExact(base, Math.max(left.peak, right.peak));
  }

  static EventTree leaf(long count) {
    return new EventTree(count, null, null);
  }

  /** In normal form. */
  static EventTree of(long base, EventTree left, EventTree right) {
    long common = Math.min(left.base, right.base);
    long raised = Math.addExact(base, common);
    return left.peak == common && right.peak == common
        ? leaf(raised)
        : new EventTree(raised, left.shift(-common), right.shift(-common));
  }

  static EventTree read(BitReader in, int depth) {
    BitReader.requireDepth(depth);
    if (in.bit()) {
      return leaf(in.number());
    }
    long shape = in.bits(2);
    long base = 0;
    if (shape == 3) {
      shape = in.bit() ? 2 : in.bits(1);
      BitReader.require(in.bit(), "a base is no number");
      base = in.number();
    }
    return of(
        base, shape == 0 ? ZERO : read(in, depth + 1), shape == 1 ? ZERO : read(in, depth + 1));
  }

  /**
   * The layout of Fonte's section 6.8, in which the base n is written as a leaf:
   *
   * <pre>
   * leaf     1 number
   * (0,0,R)  000 R      (n,0,R)  01100 n R
   * (0,L,0)  001 L      (n,L,0)  01101 n L
   * (0,L,R)  010 L R    (n,L,R)  0111 n L R
   * </pre>
   */
  void write(BitWriter out) {
    if (isLeaf()) {
      out.bit(true).number(base);
      return;
    }
    boolean hasLeft = left().peak > 0;
    boolean hasRight = right().peak > 0;
    if (base == 0) {
      out.bits(hasLeft && hasRight ? 0b010 : hasLeft ? 0b001 : 0b000, 3);
    } else if (hasLeft && hasRight) {
      out.bits(0b0111, 4).bit(true).number(base);
    } else {
      out.bits(0b0110, 4).bit(hasLeft).bit(true).number(base);
    }
    if (hasLeft) {
      left().write(out);
    }
    if (hasRight) {
      right().write(out);
    }
  }

  boolean covers(EventTree other) {
    return covers(other, 0);
  }

  EventTree join(EventTree other) {
    if (base >= other.peak) {
      return this;
    }
    if (other.base >= peak) {
      return other;
    }
    return of(
        0,
        left().shift(base).join(other.left().shift(other.base)),
        right().shift(base).join(other.right().shift(other.base)));
  }

  /** Raises some of the counts that the id owns, in the way that leaves the smallest tree. */
  EventTree advance(IdTree id) {
    EventTree filled = fill(id);
    return filled.equals(this) ? grow(id).tree : filled;
  }

  /** The other tree stands {@code lead} below this one. */
  private boolean covers(EventTree other, long lead) {
    if (lead + base >= other.peak) {
      return true;
    }
    long below = lead + base - other.base;
    return below >= 0
        && !isLeaf()
        && left().covers(other.left(), below)
        && right().covers(other.right(), below);
  }

  /** Levels what the id owns up to its neighbours, which needs no new node. */
  private EventTree fill(IdTree id) {
    if (id.isNone() || isLeaf()) {
      return this;
    }
    if (id.isAll()) {
      return leaf(peak);
    }
    EventTree newLeft = left().fill(id.left);
    EventTree newRight = right().fill(id.right);
    return of(
        base,
        id.left.isAll() ? leaf(Math.max(newLeft.peak, newRight.base)) : newLeft,
        id.right.isAll() ? leaf(Math.max(newRight.peak, newLeft.base)) : newRight);
  }

  private Growth grow(IdTree id) {
    if (id.isAll()) {
      return new Growth(leaf(Math.addExact(peak, 1)), 0);
    }
    long step = isLeaf() ? EXPANSION_COST + 1 : 1;
    Growth onLeft = id.left.isNone() ? null : left().grow(id.left);
    Growth onRight = id.right.isNone() ? null : right().grow(id.right);
    if (onRight != null && (onLeft == null || onRight.cost <= onLeft.cost)) {
      return new Growth(of(base, left(), onRight.tree), onRight.cost + step);
    }
    return new Growth(of(base, requireNonNull(onLeft).tree, right()), onLeft.cost + step);
  }

  private boolean isLeaf() {
    return left == null;
  }

  private EventTree left() {
    return left == null ? ZERO : left;
  }

  private EventTree right() {
    return right == null ? ZERO : right;
  }

  private EventTree shift(long amount) {
    return amount == 0 ? this : new EventTree(base + amount, left, right);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof EventTree that
        && base == that.base
        && peak == that.peak
        && (isLeaf() || (left().equals(that.left()) && right().equals(that.right())));
  }

  @Override
  public int hashCode() {
    return Long.hashCode(base) + (isLeaf() ? 0 : 31 * left().hashCode() + 17 * right().hashCode());
  }

  StringBuilder print(StringBuilder text) {
    if (isLeaf()) {
      return text.append(base);
    }
    left().print(text.append('(').append(base).append(','));
    return right().print(text.append(',')).append(')');
  }
}
