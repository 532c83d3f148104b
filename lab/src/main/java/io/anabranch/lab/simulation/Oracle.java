package io.anabranch.lab.simulation;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.store.Ranking;
import io.anabranch.lab.model.Draft;
import io.anabranch.lab.model.Fact;
import io.anabranch.lab.model.KeyView;
import io.anabranch.lab.model.Write;
import io.anabranch.lab.simulation.Violation.Kind;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Pattern;

/** Holds the engine to the model while a run goes on. */
final class Oracle {
  /** Where and when a write was made. */
  private record Source(NodeProcess process, long atMs, long highestWallMs) {}

  /** A number, but not the size or the deadline in a description. */
  private static final Pattern VALUE = Pattern.compile("(?<![\\w.]|of |until )-?[\\d.]+");

  private final Stage stage;
  private final Map<Integer, Source> sources = new HashMap<>();
  private final BitSet lost = new BitSet();
  private final Set<String> excused = new HashSet<>();
  private final List<List<String>> copies = new ArrayList<>();
  private boolean copyInUse;
  private boolean hasTwin;
  private long lastWaitClaimed = -1;

  Oracle(Stage stage) {
    this.stage = stage;
  }

  Write record(NodeProcess process, Draft draft, String description, Dot first, Dot last) {
    Write write = stage.history.add(draft, description, first, last);
    sources.put(
        write.id(), new Source(process, stage.timeline.nowMs(), process.machine.highestWallMs));
    return write;
  }

  /** Upkeep's deletes are writes like any other, but the model checks that each was allowed. */
  void recordRemoval(NodeProcess process, String key, boolean expired, Dot last) {
    Draft draft =
        stage.history.draft(process.clock(), last.origin(), process.cluster().clock().wallMs());
    KeyView view = draft.view(key);
    String description = "[upkeep removes " + key + " at " + process.machine.label + "]";
    stage.timeline.note(description);
    stage.count(expired ? "keys reclaimed" : "stray deadlines removed");
    Violation.require(
        !view.exists() && view.hasContent() == expired,
        Kind.STATE,
        () -> description + ", where the model has " + describe(view));
    boolean graceMayBeOver =
        stage.timeline.nowMs() >= stage.plan.graceMs()
            && process.machine.wallMs() - stage.plan.graceMs() > view.deadlineMs();
    if (expired && !graceMayBeOver && !hasTwin) {
      checkNobodyCouldExtend(process, view.deadlineMs(), description);
    }
    draft.delete(key);
    record(process, draft, description, last, last);
  }

  /** The node's clock must be causally closed, and its keys those of the writes that it claims. */
  void checkNode(NodeProcess process) {
    String label = process.machine.label;
    String breach = stage.history.causalityBreach(process.clock());
    Violation.require(breach == null, Kind.CAUSALITY, () -> label + " " + breach);
    Draft model = stage.history.draft(process.clock(), 0, process.cluster().clock().wallMs());
    Keyspace keyspace = process.keyspace();
    Set<String> keys = new TreeSet<>(model.keys());
    keyspace.replica().store().entries().forEach(entry -> keys.add(entry.key().toString()));
    long existing = 0;
    for (String name : keys) {
      Key key = keyspace.key(Bytes.of(name));
      String actual = describe(key);
      String expected = describe(model.view(name));
      if (!actual.equals(expected)) {
        mismatch(List.of(name), label + " has " + name, actual, expected);
      }
      observeList(process, name);
      existing += key.exists() ? 1 : 0;
    }
    Violation.require(
        process.isSweeping() || keyspace.size() == existing,
        Kind.STATE,
        () -> label + " miscounts its keys");
    stage.count(process.isSweeping() ? "states compared during a sweep" : "states compared");
  }

  /**
   * A node's list, or nothing for another type. Its order must agree with all that was seen before.
   */
  List<String> observeList(NodeProcess process, String name) {
    if (process.keyspace().replica().isClosed()) {
      return List.of();
    }
    Key key = process.keyspace().key(Bytes.of(name));
    Ranking ranking = key.type() == CellKind.LIST ? key.ranking(CellKind.LIST) : Ranking.empty();
    List<String> elements =
        ranking.range(0, ranking.size()).stream()
            .map(element -> String.valueOf(element.cell().read()))
            .toList();
    observeOrder(elements);
    return elements;
  }

  void observeOrder(List<String> elements) {
    String swapped = stage.order.observe(elements);
    Violation.require(
        swapped == null, Kind.STATE, () -> "the list elements " + swapped + " have changed places");
  }

  /** {@code WAIT} said that so many copies beyond the first are on disk. */
  void checkCopies(Write write, long claimed) {
    long writtenAtMs = Objects.requireNonNull(sources.get(write.id())).atMs;
    // A machine that was restored meanwhile may have had the write when it said so.
    long found =
        stage
            .allMachines()
            .filter(
                machine ->
                    machine.restoredAtMs >= writtenAtMs
                        || machine.recoverable().covers(write.last()))
            .count();
    Violation.require(
        claimed == 0 || found > claimed,
        Kind.DURABILITY,
        () ->
            "WAIT gave "
                + claimed
                + " for "
                + write.description()
                + ", which is on "
                + found
                + " disks");
    stage.count("waits checked");
    lastWaitClaimed = claimed;
  }

  long lastWaitClaimed() {
    return lastWaitClaimed;
  }

  void noteLost(VersionVector held, VersionVector recovered) {
    BitSet gone = stage.history.heldAt(held);
    gone.andNot(stage.history.heldAt(recovered));
    lost.or(gone);
    if (!gone.isEmpty()) {
      stage.count("starts with writes missing");
    }
  }

  /** Some folder now holds writes without the members knowing that it does. */
  void noteCopyInUse() {
    copyInUse = true;
  }

  void noteTwin() {
    hasTwin = true;
  }

  void noteUse(List<String> keys) {
    if (keys.size() > 1) {
      copies.add(keys);
    }
  }

  /**
   * Fails the run, but for the one stated limit: increments that come from a folder which the
   * members could not know of may bring back the deleted part of their run. Such a key, and any
   * that its value moved to, may differ from the model in its numbers, and in nothing else.
   */
  void mismatch(List<String> keys, String what, String actual, String expected) {
    String message = what + ": " + actual + ", where the model has " + expected;
    boolean differsInValuesOnly =
        VALUE.matcher(actual).replaceAll("").equals(VALUE.matcher(expected).replaceAll(""));
    Set<String> related = new HashSet<>(keys);
    for (int i = copies.size() - 1; i >= 0; i--) {
      if (related.contains(copies.get(i).get(1))) {
        related.add(copies.get(i).get(0));
      }
    }
    boolean stranded =
        stage.history.writes().stream()
            .filter(write -> hasTwin || (copyInUse && lost.get(write.id())))
            .flatMap(write -> write.facts().stream())
            .anyMatch(fact -> fact.kind() == Fact.Kind.INCREMENT && related.contains(fact.key()));
    Violation.require(stranded && differsInValuesOnly, Kind.STATE, () -> message);
    if (excused.isEmpty()) {
      stage.count("runs with a counter excused");
    }
    if (excused.addAll(keys)) {
      stage.timeline.note("excused: " + message);
    }
  }

  private void checkNobodyCouldExtend(NodeProcess reclaimer, long deadlineMs, String description) {
    List<Machine> founders = stage.founders.stream().filter(founder -> !founder.wasOut).toList();
    for (Machine founder : founders) {
      // The caller has checked the reclaimer's own time, which may be the other members' median.
      Violation.require(
          founder.equals(reclaimer.machine) || founder.highestWallMs > deadlineMs,
          Kind.EXPIRY,
          () -> description + " before the clock of " + founder.label + " reached the deadline");
    }
    for (Write write : stage.history.writes()) {
      Source source = Objects.requireNonNull(sources.get(write.id()));
      boolean due =
          source.process.isAlive()
              && founders.contains(source.process.machine)
              && source.highestWallMs <= deadlineMs;
      Violation.require(
          !due || reclaimer.clock().covers(write.last()),
          Kind.EXPIRY,
          () -> description + " without the earlier " + write.description());
    }
  }

  private static String describe(KeyView view) {
    return view.exists()
        ? describe(
            view.type(), view.deadlineMs(), view.cells().size(), view.cells(), view.siblings())
        : "none";
  }

  private static String describe(Key key) {
    CellKind type = key.type();
    if (type == null) {
      return "none";
    }
    Map<String, String> cells = new TreeMap<>();
    key.forEach(
        stored -> {
          String value = String.valueOf(key.read(stored.id()));
          cells.put(type == CellKind.LIST ? value : stored.name().toString(), value);
        });
    if (type == CellKind.ZSET) {
      List<BigDecimal> scores =
          key.ranking(type).range(0, key.size()).stream()
              .map(stored -> new BigDecimal(String.valueOf(stored.cell().read())))
              .toList();
      Violation.require(
          scores.equals(scores.stream().sorted().toList()),
          Kind.STATE,
          () -> key.name() + " is out of order");
    }
    List<Bytes> siblings = type == CellKind.STRING ? key.cell(CellId.STRING).siblings() : List.of();
    return describe(type.typeName(), key.deadlineMs(), key.size(), cells, siblings);
  }

  private static String describe(
      String type, long deadlineMs, int size, Map<String, String> cells, List<?> siblings) {
    return type
        + " of "
        + size
        + " "
        + cells
        + " "
        + siblings
        + (deadlineMs == KeyView.NEVER ? "" : " until " + deadlineMs);
  }
}
