package io.anabranch.engine.store;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Total;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The cells of a key that outgrew its entry, in a table of their own. */
final class Spill {
  /** The objects and small arrays of a spill and its table. */
  static final int OBJECT_BYTES = 640;

  final int id;
  final int keyHash;
  final Table table;
  final @Nullable Dot impliedBirth;
  final PartCounts parts;

  /** At least the dot of every version here: it never goes down. */
  final VersionVector upperBound = new VersionVector();

  boolean mayHaveTotals;
  boolean mayHaveDeadlines;

  /** The type written last, while it is known; only asked for when types conflict. */
  @Nullable LatestType latest;

  /** Whether a key points to it, so that it counts as live. */
  boolean attached;

  long cellBytes;

  /** The part of {@link #cellBytes} that is slots in pages. */
  long slotBytes;

  /** Its {@link #overheadBytes} when {@link Tables} last counted them. */
  long countedOverheadBytes;

  private final @Nullable OrderIndex[] orders = new OrderIndex[Layout.TAG_MASK + 1];

  /** For each kind, the (deadline, hash) of its cells that expire. */
  private final @Nullable SortedPairs[] deadlines = new SortedPairs[Layout.TAG_MASK + 1];

  private final int[] contentCells = new int[Layout.TAG_MASK + 1];
  private int untidyCells;
  private long indexBytes;
  private int leftoverCells;

  /** For each kind, the cells that show; null until they are first walked or sampled. */
  private final @Nullable LiveIndex[] liveCells = new LiveIndex[Layout.TAG_MASK + 1];

  private @Nullable LiveIndex deletableCells;

  Spill(int id, int keyHash, Table table, @Nullable Dot impliedBirth) {
    this.id = id;
    this.keyHash = keyHash;
    this.table = table;
    this.impliedBirth = impliedBirth;
    this.parts = new PartCounts(impliedBirth);
  }

  /** All that it takes beside its cells. */
  long overheadBytes() {
    return OBJECT_BYTES + table.bytes() + indexBytes;
  }

  /** Counts a cell in (1) or out (-1), by its first byte. */
  void count(int flags, int change) {
    if ((flags & Layout.CONTENT) != 0) {
      contentCells[flags & Layout.TAG_MASK] += change;
    }
    if ((flags & Layout.UNTIDY) != 0) {
      untidyCells += change;
    }
    if (Layout.hasOnlyLeftovers(flags)) {
      leftoverCells += change;
    }
  }

  /** Swaps a cell, as {@link Table#replace}. */
  void replace(int hash, long from, long to) {
    table.replace(hash, from, to);
    for (LiveIndex index : liveCells) {
      if (index != null) {
        index.replace(hash, from, to);
      }
    }
    if (deletableCells != null) {
      deletableCells.replace(hash, from, to);
    }
  }

  /** The cells of this kind that have content and have not expired, among a few others. */
  LiveIndex live(Arena arena, CellKind kind, long nowMs) {
    LiveIndex index =
        Objects.requireNonNullElseGet(
            liveCells[kind.code()],
            () ->
                new LiveIndex(
                    arena, table, address -> Layout.shows(Layout.flagsAt(arena, address), kind)));
    liveCells[kind.code()] = index;
    SortedPairs expiring = deadlines(kind);
    index.narrow(size(kind) - (expiring == null ? 0 : expiring.countBelow(nowMs)), expiring, nowMs);
    return index;
  }

  /** The cells that hold more than markers and residues, among a few others. */
  LiveIndex deletable(Arena arena) {
    if (deletableCells == null) {
      deletableCells =
          new LiveIndex(
              arena, table, address -> !Layout.hasOnlyLeftovers(Layout.flagsAt(arena, address)));
    }
    deletableCells.narrow((long) table.size() - leftoverCells, null, Long.MIN_VALUE);
    return deletableCells;
  }

  /** Adds a cell with content to the indexes that it belongs in (1), or removes it (-1). */
  void index(Tables tables, StoredCell cell, int hash, long address, int change) {
    int code = cell.kind().code();
    if (cell.kind().isOrdered()) {
      OrderIndex order = order(tables, cell.kind());
      indexBytes -= order.heapBytes();
      if (change > 0) {
        order.add(cell, address);
      } else {
        order.remove(cell, address);
      }
      indexBytes += order.heapBytes();
    } else {
      SortedPairs index = Objects.requireNonNullElseGet(deadlines[code], SortedPairs::new);
      indexBytes -= index.heapBytes();
      index.count(cell.deadlineMs(), hash, change);
      indexBytes += index.heapBytes();
      deadlines[code] = index.size() == 0 ? null : index;
    }
  }

  OrderIndex order(Tables tables, CellKind kind) {
    OrderIndex order =
        Objects.requireNonNullElseGet(orders[kind.code()], () -> new OrderIndex(tables, this));
    orders[kind.code()] = order;
    return order;
  }

  @Nullable SortedPairs deadlines(CellKind kind) {
    return deadlines[kind.code()];
  }

  long firstDeadlineMs() {
    long firstMs = Lifetime.NEVER;
    for (SortedPairs index : deadlines) {
      firstMs = index == null ? firstMs : Math.min(firstMs, index.firstMajor());
    }
    return firstMs;
  }

  long nextDeadlineMs(long fromMs) {
    long nextMs = Lifetime.NEVER;
    for (SortedPairs index : deadlines) {
      SortedPairs.Pair next = index == null ? null : index.ceiling(fromMs, 0);
      nextMs = next == null ? nextMs : Math.min(nextMs, next.major());
    }
    return nextMs;
  }

  /** When the last cell with content expires. */
  long lastDeadlineMs() {
    long lastMs = Long.MIN_VALUE;
    for (int code = 0; code < contentCells.length; code++) {
      SortedPairs index = deadlines[code];
      if (contentCells[code] > 0) {
        lastMs =
            Math.max(
                lastMs,
                index == null || index.size() < contentCells[code]
                    ? Lifetime.NEVER
                    : index.lastMajor());
      }
    }
    return lastMs;
  }

  void noteChange(CellKind kind, Cell before, Cell after) {
    List<Version> versions = after.versions();
    for (int i = 0; i < versions.size(); i++) {
      Version version = versions.get(i);
      upperBound.raise(version.dot().origin(), version.dot().counter());
      mayHaveTotals |= version instanceof Total;
      mayHaveDeadlines |= version instanceof Version.Deadline;
    }
    if (latest != null) {
      latest = latest.isIn(before) ? null : LatestType.of(latest, kind, after);
    }
  }

  int size(CellKind kind) {
    return contentCells[kind.code()];
  }

  boolean hasLeftovers() {
    return untidyCells > 0;
  }

  int types() {
    int types = 0;
    for (int code = 0; code < contentCells.length; code++) {
      types |= contentCells[code] > 0 ? 1 << code : 0;
    }
    return types;
  }
}
