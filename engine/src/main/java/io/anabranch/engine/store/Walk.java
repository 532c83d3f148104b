package io.anabranch.engine.store;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.function.LongFunction;

/** A whole scan of a table as an iterator, after some items that come first. */
final class Walk<T> implements Iterator<T> {
  private static final int SPAN = 256;

  private final Table table;
  private final LongFunction<T> viewOfSlot;
  private final Deque<T> ready;
  private int cursor;

  Walk(List<T> first, Table table, LongFunction<T> viewOfSlot) {
    this.ready = new ArrayDeque<>(first);
    this.table = table;
    this.viewOfSlot = viewOfSlot;
  }

  @Override
  public boolean hasNext() {
    while (ready.isEmpty() && cursor < Table.END) {
      Table.Step step = table.scan(cursor, SPAN);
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
