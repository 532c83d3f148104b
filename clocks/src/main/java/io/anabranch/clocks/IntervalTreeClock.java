package io.anabranch.clocks;

import org.jspecify.annotations.Nullable;

/**
 * An interval tree clock (Fonte, 2008): the forking clock to choose by default, since it shrinks
 * again when replicas join. Its earlier values stay comparable, so it can label messages and logs.
 *
 * <pre>{@code
 * var pair = IntervalTreeClock.seed().fork();
 * IntervalTreeClock here = pair.left().event();
 * IntervalTreeClock there = pair.right().join(here.peek()).event();
 * here.compare(there); // BEFORE
 * }</pre>
 */
public final class IntervalTreeClock implements ForkingClock<IntervalTreeClock> {
  private final IdTree id;
  private final EventTree events;

  IntervalTreeClock(IdTree id, EventTree events) {
    this.id = id;
    this.events = events;
  }

  /** The first replica's clock: the whole identity, and no events. */
  public static IntervalTreeClock seed() {
    return new IntervalTreeClock(IdTree.ALL, EventTree.ZERO);
  }

  /**
   * The clock that {@link #encode} gave these bytes for.
   *
   * @throws MalformedClockException if there is none
   */
  public static IntervalTreeClock decode(byte[] bytes) {
    return BitReader.decode(
        bytes,
        in -> new IntervalTreeClock(IdTree.read(in, 0), EventTree.read(in, 0)),
        IntervalTreeClock::encode);
  }

  /** These events without an identity, to be sent in a message and joined any number of times. */
  public IntervalTreeClock peek() {
    return new IntervalTreeClock(IdTree.NONE, events);
  }

  @Override
  public Pair<IntervalTreeClock> fork() {
    Pair<IdTree> ids = id.split();
    return new Pair<>(
        new IntervalTreeClock(ids.left(), events), new IntervalTreeClock(ids.right(), events));
  }

  @Override
  public IntervalTreeClock event() {
    if (id.isNone()) {
      throw new IllegalStateException("a clock without an identity cannot record an event");
    }
    return new IntervalTreeClock(id, events.advance(id));
  }

  @Override
  public IntervalTreeClock joinOverlapping(IntervalTreeClock other) {
    return new IntervalTreeClock(id.union(other.id), events.join(other.events));
  }

  /** Each keeps its identity, so it does no harm if only one of them stores its result. */
  @Override
  public Pair<IntervalTreeClock> sync(IntervalTreeClock other) {
    EventTree all = join(other).events;
    return new Pair<>(new IntervalTreeClock(id, all), new IntervalTreeClock(other.id, all));
  }

  @Override
  public boolean overlaps(IntervalTreeClock other) {
    return id.overlaps(other.id);
  }

  @Override
  public boolean covers(IntervalTreeClock other) {
    return events.covers(other.events);
  }

  @Override
  public Causality compare(IntervalTreeClock other) {
    return Causality.of(covers(other), other.covers(this));
  }

  /** The published bit encoding, padded with zeros to whole bytes. */
  @Override
  public byte[] encode() {
    BitWriter out = new BitWriter();
    id.write(out);
    events.write(out);
    return out.finish();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof IntervalTreeClock that
        && id.equals(that.id)
        && events.equals(that.events);
  }

  @Override
  public int hashCode() {
    return 31 * id.hashCode() + events.hashCode();
  }

  /** The identity and the events, as in {@code ((1,0), (0,1,0))}. */
  @Override
  public String toString() {
    return events.print(id.print(new StringBuilder("(")).append(", ")).append(')').toString();
  }
}
