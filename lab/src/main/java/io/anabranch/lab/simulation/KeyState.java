package io.anabranch.lab.simulation;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.lab.model.KeyView;
import java.math.BigDecimal;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.UnaryOperator;

/**
 * All that clients can read of a key, in a form that both the engine and the model can give.
 *
 * @param cells a list's elements are named by their values
 * @param memberDeadlines of the fields and members that have one
 */
record KeyState(
    String type,
    long deadlineMs,
    int size,
    Map<String, String> cells,
    Map<String, Long> memberDeadlines,
    List<String> siblings) {
  private static final KeyState NONE =
      new KeyState("none", KeyView.NEVER, 0, Map.of(), Map.of(), List.of());

  static KeyState of(KeyView view) {
    if (!view.exists()) {
      return NONE;
    }
    String type = view.type();
    Map<String, String> cells = view.cells();
    Map<String, Long> deadlines = new TreeMap<>();
    cells.keySet().forEach(name -> deadlines.put(name, view.memberDeadlineMs(type, name)));
    deadlines.values().removeIf(deadlineMs -> deadlineMs == KeyView.NEVER);
    return new KeyState(type, view.deadlineMs(), cells.size(), cells, deadlines, view.siblings());
  }

  static KeyState of(Key key) {
    CellKind type = key.type();
    if (type == null) {
      return NONE;
    }
    Map<String, String> cells = new TreeMap<>();
    Map<String, Long> deadlines = new TreeMap<>();
    key.forEach(
        stored -> {
          String value = String.valueOf(key.read(stored.id()));
          cells.put(type == CellKind.LIST ? value : stored.name().toString(), value);
          if (stored.deadlineMs() != KeyView.NEVER) {
            deadlines.put(stored.name().toString(), stored.deadlineMs());
          }
        });
    List<String> siblings =
        type == CellKind.STRING
            ? key.cell(CellId.STRING).siblings().stream().map(Bytes::toString).toList()
            : List.of();
    return new KeyState(type.typeName(), key.deadlineMs(), key.size(), cells, deadlines, siblings);
  }

  /** This state with so much more in one cell, as far as that holds numbers. */
  KeyState plus(String name, BigDecimal amount) {
    UnaryOperator<String> add =
        text -> KeyView.isNumber(text) ? KeyView.format(new BigDecimal(text).add(amount)) : text;
    Map<String, String> added = new TreeMap<>(cells);
    added.computeIfPresent(name, (any, text) -> add.apply(text));
    return new KeyState(
        type, deadlineMs, size, added, memberDeadlines, siblings.stream().map(add).toList());
  }

  @Override
  public String toString() {
    return size == 0
        ? type
        : type
            + " of "
            + size
            + " "
            + cells
            + (siblings.size() > 1 ? " " + siblings : "")
            + (deadlineMs == KeyView.NEVER ? "" : " until " + deadlineMs)
            + (memberDeadlines.isEmpty() ? "" : " with deadlines " + memberDeadlines);
  }
}
