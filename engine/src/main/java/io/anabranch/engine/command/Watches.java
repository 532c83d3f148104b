package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.Predicate;

/** Counts the changes of each watched key once, so a write costs the same however many watch it. */
final class Watches {
  private static final class Counter {
    final Bytes key;
    int watches;
    long changes;

    Counter(Bytes key) {
      this.key = key;
    }
  }

  private final Map<Bytes, Counter> byKey = new LinkedHashMap<>();
  private final Turn turn;

  Watches(Turn turn) {
    this.turn = turn;
  }

  boolean isEmpty() {
    return byKey.isEmpty();
  }

  /** A watch that an undo brings back keeps the changes that it had seen. */
  void add(Watch watch) {
    Counter counter = byKey.computeIfAbsent(watch.key, Counter::new);
    counter.watches++;
    long offset = watch.changes.getAsLong() - counter.changes;
    watch.changes = () -> counter.changes + offset;
  }

  void remove(Watch watch) {
    long seen = watch.changes.getAsLong();
    watch.changes = () -> seen;
    Counter counter = Objects.requireNonNull(byKey.get(watch.key));
    if (--counter.watches == 0) {
      byKey.remove(watch.key);
    }
  }

  void changed(Bytes key) {
    Counter counter = byKey.isEmpty() ? null : byKey.get(key);
    if (counter != null) {
      counter.changes++;
      // The key may have another counter by then, if its watches have ended and come back.
      turn.onUndo(() -> byKey.getOrDefault(counter.key, counter).changes--);
    }
  }

  void changedWhere(Predicate<Bytes> isChanged) {
    byKey.keySet().stream().filter(isChanged).forEach(this::changed);
  }
}
