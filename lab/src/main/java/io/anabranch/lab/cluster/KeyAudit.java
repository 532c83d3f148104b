package io.anabranch.lab.cluster;

import io.anabranch.lab.simulation.Violation;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Checks the end state of one key, and every reply that showed it, against the {@link Ledger}. */
final class KeyAudit {
  private final String key;
  private final Ledger ledger;
  private final LossRecord losses;
  private final ClockRecord clocks;
  private final List<Ledger.Home> homes;
  private final List<Ledger.Step> steps;
  private final Map<String, Ledger.Step> additions = new LinkedHashMap<>();

  KeyAudit(
      String key, List<Ledger.Home> homes, Ledger ledger, LossRecord losses, ClockRecord clocks) {
    this.key = key;
    this.homes = homes;
    this.ledger = ledger;
    this.losses = losses;
    this.clocks = clocks;
    this.steps = ledger.stepsOf(key);
    for (Ledger.Step step : steps) {
      if (step.adds != null) {
        additions.put(step.adds, step);
      }
    }
  }

  void check(long nowMs) {
    List<String> found = homes.stream().flatMap(home -> home.items().stream()).toList();
    checkItems(found, nowMs, nowMs, "the end state");
    steps.forEach(step -> checkRemoval(step, found));
    additions.forEach(
        (item, write) ->
            Violation.require(
                found.contains(item)
                    || !isSure(write)
                    || mayBeGone(write, nowMs, this::removedForGood),
                Violation.Kind.DURABILITY,
                () -> item + " is lost from " + key));
    homes.stream().filter(Ledger.Home::deletesWin).forEach(this::checkDeletesWon);
    for (int i = 0; i < steps.size(); i++) {
      Ledger.Step step = steps.get(i);
      List<String> saw = step.saw;
      if (saw != null) {
        checkItems(saw, step.sentAtMs, step.answeredAtMs, "a reply at " + step.answeredAtMs);
        saw.forEach(item -> checkCauses(step, saw, additionOf(item)));
        steps.subList(0, i).stream()
            .filter(earlier -> precedesAtOneCopy(earlier, step))
            .forEach(earlier -> checkMonotonic(earlier, step, saw));
      }
    }
  }

  /** Each item that was shown between these times had been written, once, and had not expired. */
  private void checkItems(List<String> items, long fromMs, long untilMs, String where) {
    for (String item : items) {
      Ledger.Step write = additions.get(item);
      String flaw =
          write == null || write.sentAtMs > untilMs
              ? "was never written"
              : write.fate == Ledger.Fate.NOT_MADE
                  ? "was refused"
                  : write.deadlineMs < clocks.earliestMs(fromMs, untilMs)
                      ? "has expired"
                      : Collections.frequency(items, item) > 1 ? "is there twice" : null;
      require(
          flaw == null,
          () -> item + " " + flaw + ", but " + where + " has " + items + " in " + key);
    }
  }

  private void checkRemoval(Ledger.Step step, List<String> found) {
    List<String> receipt = receiptOf(step);
    List<String> told = step.removes;
    require(
        receipt == null
            || (step.fate != Ledger.Fate.NOT_MADE && (told == null || told.equals(receipt))),
        () ->
            "a delete of "
                + key
                + " removed "
                + receipt
                + ", though it was "
                + step.fate
                + " with "
                + told);
    for (String item :
        receipt != null ? receipt : told != null && isSure(step) ? told : List.<String>of()) {
      require(!found.contains(item), () -> item + " is back in " + key);
      Violation.require(
          receipt != null || step.receipt == null,
          Violation.Kind.DURABILITY,
          () -> "the delete " + step.receipt + " of " + key + " is lost");
    }
  }

  /**
   * A write joins the key that it finds. If all that it found was deleted, that key has gone, and
   * the write with it. A write to a fetched key counts as creating it.
   */
  private void checkDeletesWon(Ledger.Home home) {
    List<String> deleted =
        steps.stream()
            .filter(step -> !ledger.mayBeFetched(step) && step.receipt != null)
            .flatMap(step -> home.receipts().getOrDefault(step.receipt, List.of()).stream())
            .toList();
    for (String item : home.items()) {
      Ledger.Step write = additionOf(item);
      List<String> saw = write.saw;
      require(
          saw == null || saw.isEmpty() || !deleted.containsAll(saw) || ledger.mayBeFetched(write),
          () -> item + " has outlived a delete of " + key + ", where deletes win");
    }
  }

  /** Whoever sees a write sees what it saw, and in a list sees that before it. */
  private void checkCauses(Ledger.Step read, List<String> saw, Ledger.Step write) {
    if (write.saw == null || ledger.mayBeFetched(write)) {
      return;
    }
    for (String cause : write.saw) {
      Violation.require(
          saw.contains(cause)
              ? !Shopping.isList(key) || saw.indexOf(cause) < saw.indexOf(write.adds)
              : mayBeGone(additionOf(cause), read.answeredAtMs, this::removedForAWhile),
          Violation.Kind.CAUSALITY,
          () ->
              key
                  + " showed "
                  + saw
                  + ", which has "
                  + write.adds
                  + " without "
                  + cause
                  + " before it");
    }
  }

  /** One copy of a shard loses nothing that it has shown, and takes back no removal. */
  private void checkMonotonic(Ledger.Step earlier, Ledger.Step read, List<String> saw) {
    List<String> shown = new ArrayList<>(Objects.requireNonNullElse(earlier.saw, List.of()));
    if (ledger.mayBeFetched(earlier)) {
      // A fetched copy goes once no member that is in touch has its writes.
      shown.clear();
    }
    Optional.ofNullable(earlier.adds).ifPresent(shown::add);
    for (String item : shown) {
      Violation.require(
          saw.contains(item)
              || mayBeGone(additionOf(item), read.answeredAtMs, this::removedForAWhile),
          Violation.Kind.CAUSALITY,
          () -> "a stale read of " + key + " at " + read.answeredAtMs + " lacks " + item);
    }
    for (String item : Objects.requireNonNullElse(earlier.removes, List.<String>of())) {
      Violation.require(
          !saw.contains(item),
          Violation.Kind.CAUSALITY,
          () -> "a stale read of " + key + " at " + read.answeredAtMs + " still has " + item);
    }
  }

  private static boolean precedesAtOneCopy(Ledger.Step earlier, Ledger.Step later) {
    return earlier.fate == Ledger.Fate.MADE
        && earlier.copy != null
        && earlier.copy.equals(later.copy)
        && (earlier.answeredAtMs < later.sentAtMs || earlier.connection.equals(later.connection));
  }

  /**
   * Whether an item may have expired or been removed by this time. Where deletes win, a delete also
   * takes a write that it had not seen, but only one that found something which that delete
   * removed.
   */
  private boolean mayBeGone(
      Ledger.Step write, long byMs, Function<Ledger.Step, List<String>> removed) {
    if (write.deadlineMs <= clocks.latestMs(byMs)) {
      return true;
    }
    for (Ledger.Step step : steps) {
      List<String> items = step.sentAtMs <= byMs ? removed.apply(step) : List.of();
      boolean takesUnseen =
          !items.isEmpty()
              && mayWin(step)
              && (write.saw == null || !Collections.disjoint(items, write.saw));
      if (takesUnseen || items.contains(write.adds)) {
        return true;
      }
    }
    return false;
  }

  /** What a step may have removed from the end state. */
  private List<String> removedForGood(Ledger.Step step) {
    List<String> items = step.receipt != null ? receiptOf(step) : step.removes;
    return items == null || step.fate == Ledger.Fate.NOT_MADE ? List.of() : items;
  }

  /** The same for a reply, which may also have shown a delete that a power cut took later. */
  private List<String> removedForAWhile(Ledger.Step step) {
    if (step.fate == Ledger.Fate.MADE) {
      return Objects.requireNonNull(step.removes);
    }
    boolean isUntold =
        step.fate == Ledger.Fate.UNKNOWN && step.receipt != null && receiptOf(step) == null;
    return isUntold && losses.mayHaveLostWrite(key, step.sentAtMs, Long.MAX_VALUE)
        ? List.copyOf(additions.keySet())
        : removedForGood(step);
  }

  /** Whether the step may have run in a scope where deletes win. */
  private boolean mayWin(Ledger.Step step) {
    Ledger.Home home = homeOf(step);
    return home != null
        ? home.deletesWin()
        : step.receipt != null && key.startsWith(Shopping.DELETE_WINS);
  }

  private boolean isSure(Ledger.Step step) {
    return step.fate == Ledger.Fate.MADE
        && (step.isOnDisk || !losses.mayHaveLostWrite(key, step.sentAtMs, step.answeredAtMs));
  }

  private @Nullable List<String> receiptOf(Ledger.Step step) {
    Ledger.Home home = homeOf(step);
    return home == null ? null : home.receipts().get(step.receipt);
  }

  private Ledger.@Nullable Home homeOf(Ledger.Step step) {
    return homes.stream()
        .filter(home -> step.receipt != null && home.receipts().containsKey(step.receipt))
        .findAny()
        .orElse(null);
  }

  private Ledger.Step additionOf(String item) {
    Ledger.Step write = additions.get(item);
    if (write == null) {
      throw new Violation(
          Violation.Kind.STATE, item + " was never written, but " + key + " showed it");
    }
    return write;
  }

  private static void require(boolean condition, Supplier<String> otherwise) {
    Violation.require(condition, Violation.Kind.STATE, otherwise);
  }
}
