package io.anabranch.clocks;

/**
 * The name of one event: the origin that made it, and its place among that origin's events.
 *
 * @param origin a number that only one writer uses
 * @param counter counts from 1
 */
public record Dot(long origin, long counter) implements Comparable<Dot> {
  /** The same origin's following event. */
  public Dot next() {
    return new Dot(origin, counter + 1);
  }

  /** Whether this is {@code bound} or an earlier event of the same origin. */
  public boolean isAtOrBefore(Dot bound) {
    return origin == bound.origin && counter <= bound.counter;
  }

  /** An arbitrary total order that is the same everywhere; it says nothing about causality. */
  @Override
  public int compareTo(Dot other) {
    int byOrigin = Long.compare(origin, other.origin);
    return byOrigin != 0 ? byOrigin : Long.compare(counter, other.counter);
  }

  @Override
  public String toString() {
    return Long.toHexString(origin) + ":" + counter;
  }
}
