package io.anabranch.server.load;

/**
 * When requests are due. Times are nanoseconds from the start.
 *
 * @param perSecond 0 for as fast as replies come
 * @param endNanos when sending stops
 * @param count the most requests
 */
record Schedule(long perSecond, long endNanos, long count) {
  static Schedule flatOut(long count) {
    return new Schedule(0, Long.MAX_VALUE, count);
  }

  boolean isFixed() {
    return perSecond > 0;
  }

  boolean isOver(long number, long nowNanos) {
    return number >= count || nowNanos >= endNanos;
  }

  /** A request's latency counts from here, even if a stalled server keeps it from being sent. */
  long dueNanos(long number, long nowNanos) {
    return isFixed() ? (long) (number * 1e9 / perSecond) : nowNanos;
  }
}
