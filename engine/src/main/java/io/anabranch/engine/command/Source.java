package io.anabranch.engine.command;

import io.anabranch.engine.bytes.MemoryBudget;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.function.Predicate;

/** Items that are worked out as they are visited, and are the same at each visit. */
interface Source<T> {
  /** Up to so many items are always kept, so that they can be put in order. */
  int MIN_KEPT = 512;

  void forEach(Consumer<T> visitor);

  default long count() {
    long[] count = {0};
    forEach(item -> count[0]++);
    return count[0];
  }

  default Source<T> filter(Predicate<T> wanted) {
    return visitor ->
        forEach(
            item -> {
              if (wanted.test(item)) {
                visitor.accept(item);
              }
            });
  }

  default <R> Source<R> map(Function<T, R> change) {
    return visitor -> forEach(item -> visitor.accept(change.apply(item)));
  }

  /** All items at once, each counted in the budget as so many bytes. */
  default List<T> gather(MemoryBudget budget, int bytesEach) {
    List<T> items = new ArrayList<>();
    forEach(
        item -> {
          budget.take(bytesEach);
          items.add(item);
        });
    return items;
  }

  /**
   * Writes a reply whose header needs the number of items. A few items are kept while they are
   * counted, and {@code arrange} may reorder them. Many are worked out a second time instead.
   */
  default void reply(Call call, LongConsumer header, Consumer<List<T>> arrange, Consumer<T> write) {
    long mostKept =
        Math.max(
            MIN_KEPT,
            call.node.settings().limits().commandBytes() / (16 * MemoryBudget.BYTES_PER_VIEW));
    List<T> kept = new ArrayList<>();
    long[] count = {0};
    forEach(
        item -> {
          if (count[0]++ < mostKept) {
            kept.add(item);
          }
        });
    header.accept(count[0]);
    if (count[0] == kept.size()) {
      arrange.accept(kept);
      kept.forEach(write);
    } else {
      kept.clear();
      forEach(write);
    }
  }
}
