package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.number.Integers;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Which of a command's words are keys.
 *
 * @param first 0 for none at fixed places
 * @param last if negative, counted from the end
 * @param countAt a word that says how many keys follow it, or 0
 * @param mayStore whether the options of {@code SORT} follow, which may name one more
 */
public record Keys(int first, int last, int step, int countAt, boolean mayStore) {
  static final Keys NONE = range(0, 0);
  static final Keys FIRST = range(1, 1);
  static final Keys TWO = range(1, 2);
  static final Keys ALL = range(1, -1);
  static final Keys PAIRS = new Keys(1, -1, 2, 0, false);
  static final Keys FIRST_AND_COUNTED = new Keys(1, 1, 1, 2, false);
  static final Keys FIRST_AND_STORE = new Keys(1, 1, 1, 0, true);

  static Keys range(int first, int last) {
    return new Keys(first, last, first == 0 ? 0 : 1, 0, false);
  }

  static Keys counted(int countAt) {
    return new Keys(0, 0, 0, countAt, false);
  }

  boolean areNone() {
    return first == 0 && countAt == 0;
  }

  /** Whether the first argument is the one key. */
  boolean areJustFirst() {
    return first == 1 && last == 1 && !areMovable();
  }

  boolean areMovable() {
    return countAt > 0 || mayStore;
  }

  /** The keys among words that have the command's arity; null if their count makes no sense. */
  @Nullable List<Bytes> in(List<Bytes> words) {
    List<Bytes> keys = new ArrayList<>();
    for (int i = first; first > 0 && i <= (last < 0 ? words.size() + last : last); i += step) {
      keys.add(words.get(i));
    }
    if (countAt > 0) {
      Long count = Integers.parse(words.get(countAt));
      if (count == null || count < 0 || count >= words.size() - countAt) {
        return null;
      }
      keys.addAll(words.subList(countAt + 1, countAt + 1 + count.intValue()));
    }
    int targetAt = mayStore ? Sort.targetAt(words) : 0;
    if (targetAt > 0) {
      keys.add(words.get(targetAt));
    }
    return keys;
  }
}
