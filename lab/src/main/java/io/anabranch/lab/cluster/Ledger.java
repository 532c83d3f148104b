package io.anabranch.lab.cluster;

import io.anabranch.engine.host.Fsync;
import io.anabranch.lab.simulation.Violation;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What clients were told of their writes. Each write adds an <em>item</em> that no other does: a
 * member, an element, a field, or one digit of a counter in base four.
 */
final class Ledger {
  /** The sync interval, and time for a tick and for the sync before. */
  private static final long EVERYSEC_LOSS_MS = 1500;

  /** What is known of a write. */
  enum Fate {
    MADE,
    NOT_MADE,
    UNKNOWN
  }

  /** One write, which adds or removes items. */
  static final class Write {
    Fate fate = Fate.UNKNOWN;
    long answeredAtMs = Long.MAX_VALUE;
    boolean mayBeLost;

    boolean isSure() {
      return fate == Fate.MADE && !mayBeLost;
    }
  }

  /** {@code items} is null until the reply has said what was removed. */
  private static final class Removal {
    final Write write;
    @Nullable Collection<String> items;
    boolean spares = true;

    Removal(Write write) {
      this.write = write;
    }
  }

  private final List<Write> writes = new ArrayList<>();
  private final Map<String, Map<String, Write>> additions = new TreeMap<>();
  private final Map<String, List<Removal>> removals = new HashMap<>();

  Set<String> keys() {
    return additions.keySet();
  }

  Collection<String> itemsOf(String key) {
    return additions.getOrDefault(key, Map.of()).keySet();
  }

  Write add(String key, String item) {
    Write write = begin();
    additions.computeIfAbsent(key, none -> new LinkedHashMap<>()).put(item, write);
    return write;
  }

  Write begin() {
    writes.add(new Write());
    return writes.get(writes.size() - 1);
  }

  /**
   * Notes a removal; the result takes the items that its reply names.
   *
   * @param spares false where it also removes what is written concurrently
   */
  Consumer<Collection<String>> remove(String key, Write write, boolean spares) {
    Removal removal = new Removal(write);
    removal.spares = spares;
    removals.computeIfAbsent(key, none -> new ArrayList<>()).add(removal);
    return items -> removal.items = items;
  }

  /** Any node may have run a write, so all that are this recent may be lost. */
  void notePowerCut(Node node, long nowMs) {
    if (node.fsync != Fsync.ALWAYS) {
      long sinceMs = Math.min(nowMs, node.troubledSinceMs) - EVERYSEC_LOSS_MS;
      writes.stream()
          .filter(write -> write.answeredAtMs >= sinceMs)
          .forEach(write -> write.mayBeLost = true);
    }
  }

  /** {@code found} is what all homes of the key have together. */
  void check(String key, List<String> found) {
    Map<String, Write> added = Objects.requireNonNull(additions.get(key));
    List<Removal> removed = removals.getOrDefault(key, List.of());
    Violation.require(
        added.keySet().containsAll(found),
        Violation.Kind.STATE,
        () -> key + " has " + found + ", and only " + added.keySet() + " were written");
    added.forEach(
        (item, write) -> {
          int times = Collections.frequency(found, item);
          boolean isGone =
              removed.stream()
                  .anyMatch(
                      each ->
                          each.write.isSure() && each.items != null && each.items.contains(item));
          boolean mayBeGone =
              removed.stream()
                  .anyMatch(
                      each ->
                          each.write.fate != Fate.NOT_MADE
                              && (each.items == null || !each.spares || each.items.contains(item)));
          Violation.require(
              times <= 1,
              Violation.Kind.STATE,
              () -> item + " was written to " + key + " " + times + " times");
          Violation.require(
              times == 0 || write.fate != Fate.NOT_MADE,
              Violation.Kind.STATE,
              () -> item + " is in " + key + ", though its write was refused");
          Violation.require(
              times == 0 || !isGone, Violation.Kind.STATE, () -> item + " is back in " + key);
          Violation.require(
              times == 1 || !write.isSure() || mayBeGone,
              Violation.Kind.DURABILITY,
              () -> item + " is lost from " + key);
        });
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
