package io.anabranch.engine.store;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.function.LongFunction;
import java.util.function.Supplier;

/** A whole scan of a table as an iterator, after some items that come first. */
final class Walk<T> implements Iterator<T> {
  static final int SPAN = 256;

  private final Supplier<Table> table;
  private final LongFunction<T> viewOfSlot;
  private final Deque<T> ready;
  private int cursor;

  /** The supplier may give another table at each step, if that has the same hashes. */
  Walk(List<T> first, Supplier<Table> table, LongFunction<T> viewOfSlot) {
    this.ready = new ArrayDeque<>(first);
    this.table = table;
    this.viewOfSlot = viewOfSlot;
  }

  @Override
  public boolean hasNext() {
    while (ready.isEmpty() && cursor < Table.END) {
      Table.Step step = table.get().scan(cursor, SPAN);
      for (long slot : step.slots()) {
        ready.add(viewOfSlot.apply(slot));
      }
      cursor = step.next();
    }
    return !ready.isEmpty();
  }

  @Override
  public T next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    return ready.remove();
  }
}
