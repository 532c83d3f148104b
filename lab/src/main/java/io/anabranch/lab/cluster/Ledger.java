package io.anabranch.lab.cluster;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The model of the scopes run: what clients were told of their commands, and what follows from
 * that. Each write adds an <em>item</em> that no other does: a member, an element, a field, or one
 * digit of a counter in base four. A delete of a whole key leaves a <em>receipt</em> in the same
 * record, which names the items that it removed, so a delete whose reply is lost excuses nothing
 * else.
 */
final class Ledger {
  /** What is known of a command. */
  enum Fate {
    MADE,
    NOT_MADE,
    UNKNOWN
  }

  /** One command or transaction on one key. It reads, adds an item, or removes items. */
  static final class Step {
    final String key;
    final Object connection;
    final long sentAtMs;
    long answeredAtMs = Long.MAX_VALUE;
    Fate fate = Fate.UNKNOWN;

    /** Whether a {@code WAIT} has said that it is on disk. */
    boolean isOnDisk;

    /** The copy of the shard that ran it, if only one can have. */
    @Nullable Object copy;

    /** All that the key had just before, if the reply says so. */
    @Nullable List<String> saw;

    @Nullable String adds;

    /** When the added item expires, by the wall clock. */
    long deadlineMs = Long.MAX_VALUE;

    /** The items that it removed; null while a delete of the whole key has not said. */
    @Nullable List<String> removes = List.of();

    /** The name of its receipt, if it deletes the whole key. */
    @Nullable String receipt;

    private Step(String key, Object connection, long sentAtMs) {
      this.key = key;
      this.connection = connection;
      this.sentAtMs = sentAtMs;
    }
  }

  /**
   * What one shard has of a key in the end. A key has several homes if its scope has changed.
   *
   * @param receipts the items that each delete removed
   */
  record Home(List<String> items, Map<String, List<String>> receipts, boolean deletesWin) {}

  private final Map<String, List<Step>> steps = new TreeMap<>();
  private final Map<String, Long> fetchedAtMs = new HashMap<>();

  Set<String> keys() {
    return steps.keySet();
  }

  /** The steps on a key, in the order of sending. */
  List<Step> stepsOf(String key) {
    return steps.getOrDefault(key, List.of());
  }

  List<String> itemsOf(String key) {
    return stepsOf(key).stream().map(step -> step.adds).filter(Objects::nonNull).toList();
  }

  Step begin(String key, Object connection, long nowMs) {
    Step step = new Step(key, connection, nowMs);
    steps.computeIfAbsent(key, none -> new ArrayList<>()).add(step);
    return step;
  }

  /** From now on, a node may show the key ahead of its clock. */
  void noteFetch(String key, long nowMs) {
    fetchedAtMs.putIfAbsent(key, nowMs);
  }

  /** Whether the step may have run on a fetched copy of its key. */
  boolean mayBeFetched(Step step) {
    Long sinceMs = fetchedAtMs.get(step.key);
    return sinceMs != null && sinceMs <= step.answeredAtMs;
  }

  /** The connection's writes that were answered so far are on disk. */
  void noteOnDisk(Object connection) {
    steps.values().stream()
        .flatMap(List::stream)
        .filter(step -> step.connection.equals(connection) && step.fate == Fate.MADE)
        .forEach(step -> step.isOnDisk = true);
  }

  /** The items of a counter's value. */
  static List<String> digitsOf(long value) {
    List<String> items = new ArrayList<>();
    for (int digit = 0; digit < Long.SIZE / 2; digit++) {
      items.addAll(Collections.nCopies((int) (value >>> (2 * digit)) & 3, Integer.toString(digit)));
    }
    return items;
  }
}
