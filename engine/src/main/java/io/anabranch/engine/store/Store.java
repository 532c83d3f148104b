package io.anabranch.engine.store;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Value;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.ToLongFunction;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** The cells of one shard. Every change can be undone until it is committed. */
public final class Store {
  /** Cursors of scans lie below this. */
  public static final int CURSOR_LIMIT = Table.END;

  private static final int SMALL_BUFFER_BYTES = 2048;

  private Tables tables;
  private Journal journal;
  private EntryWriter writer;
  private Reclaimer reclaimer;
  private Prefetch prefetch;
  private final List<Capture> captures = new ArrayList<>();
  private final List<Watcher> watchers = new ArrayList<>();
  private long changes;
  private long conflicts;
  private long undos;

  public Store(long hashSeed) {
    this.tables = new Tables(hashSeed);
    this.journal = new Journal(tables);
    this.writer = new EntryWriter(tables, journal);
    this.reclaimer = new Reclaimer(tables);
    this.prefetch = new Prefetch(tables);
  }

  public Entry find(Bytes key) {
    return tables.find(key);
  }

  public void watch(Watcher watcher) {
    watchers.add(watcher);
  }

  /** For telling the store of the next few lookups. */
  public Prefetch prefetch() {
    return prefetch;
  }

  /**
   * Grows with every change, so that a holder of an {@link Entry} can tell that it may be stale.
   */
  public long changes() {
    return changes;
  }

  /** A measure of work: the entries and cells that were reached other than by their names. */
  public long visits() {
    return tables.visits;
  }

  /** How often a cell has gained a value beside a concurrent one. */
  public long conflicts() {
    return conflicts;
  }

  /** Changes one cell from what it is to {@code after}; returns the key's new entry. */
  public Entry write(Entry entry, CellId id, Cell before, Cell after) {
    beforeChanging(entry, id, before, after);

    return writer.write(entry, id, before, after);
  }

  /** As {@link #write}, and quicker, but it may overwrite the bytes of the cell's values. */
  public Entry overwrite(Entry entry, CellId id, Cell before, Cell after) {
    beforeChanging(entry, id, before, after);
    return writer.writeInPlace(entry, id, after) ? entry : writer.write(entry, id, before, after);
  }

  /** Makes the key plain: this value, a birth under the next dot, and nothing else. */
  public void writePlain(Entry entry, Value value) {
    int origin =
        2 * tables.origins.indexOf(value.dot().origin()) + (value.expiresWithBirth() ? 1 : 0);
    if (!Layout.fitsPlain(origin, value.timeMs())) {
      remove(entry);
      Entry withValue = write(find(entry.key()), CellId.STRING, Cell.EMPTY, Cell.EMPTY.with(value));
      write(
          withValue,
          CellId.LIFETIME,
          Cell.EMPTY,
          Cell.EMPTY.with(new Version.Birth(value.dot().next())));
      return;
    }
    beforeRemoving(entry);
    writer.writePlain(entry, origin, value);
  }

  /** Removes all of a key, in a time that does not depend on its size. */
  public void remove(Entry entry) {
    beforeRemoving(entry);
    journal.swap(null, entry.hash, entry.address, 0);
  }

  /** A point that {@link #undoTo} can return to; 0 is the last commit. */
  public int mark() {
    return journal.size();
  }

  /** Grows whenever a change is undone, which watchers are not told of. */
  public long undos() {
    return undos;
  }

  public void undoTo(int mark) {
    changes++;
    undos += journal.size() > mark ? 1 : 0;
    journal.undoTo(mark);
  }

  /** Makes the changes final, and ends the life of every view. */
  public void commit() {
    journal.commit();
  }

  /** Memory that waits for the next commit. */
  public long pinnedBytes() {
    return journal.pinnedBytes();
  }

  /** Every entry. Keys may be written meanwhile; each one that stays is met once. */
  public Iterable<Entry> entries() {
    return () -> new Walk<>(List.of(), () -> tables.keys, tables::entryInSlot);
  }

  /** As {@link #entries}, without most of those that clients do not see at this time. */
  public Iterable<Entry> liveEntries(long nowMs) {
    return () -> new Walk<>(List.of(), tables.liveKeys(nowMs)::candidates, tables::entryInSlot);
  }

  /** One step, over about {@code span} slots, of a scan from cursor 0 until it returns 0. */
  public int scan(int cursor, int span, Consumer<Entry> visitor) {
    return scan(tables.keys, cursor, span, visitor);
  }

  /** As {@link #scan}, without most of the entries that clients do not see at this time. */
  public int scanLive(int cursor, int span, long nowMs, Consumer<Entry> visitor) {
    return scan(tables.liveKeys(nowMs).candidates(), cursor, span, visitor);
  }

  private int scan(Table table, int cursor, int span, Consumer<Entry> visitor) {
    Table.Step step = table.scan(cursor, span);
    tables.prefetch(step.slots());
    for (long slot : step.slots()) {
      visitor.accept(tables.entryInSlot(slot));
    }
    return step.next() % Table.END;
  }

  /** Any entry; there must be one. */
  public Entry randomEntry(RandomGenerator random) {
    return tables.entryInSlot(tables.keys.randomSlot(random));
  }

  /** An entry that clients are likely to see at this time; they must see some. */
  public Entry randomLiveEntry(RandomGenerator random, long nowMs) {
    return tables.entryInSlot(tables.liveKeys(nowMs).candidates().randomSlot(random));
  }

  /** An entry whose deadline is before the given time, if there is one. */
  public @Nullable Entry firstExpired(long timeMs) {
    return firstBefore(tables.deadlines, timeMs, Entry::deadlineMs);
  }

  /**
   * An entry with a field, a member or a part whose deadline is before the given time, if there is
   * one.
   */
  public @Nullable Entry firstPartlyExpired(long timeMs) {
    return firstBefore(tables.partialDeadlines, timeMs, Entry::firstPartialDeadlineMs);
  }

  /** As {@link #nextExpired}, by {@link Entry#firstPartialDeadlineMs}. */
  public List<Entry> nextPartlyExpired(long fromMs, int fromHash, long timeMs) {
    SortedPairs.Pair next = tables.partialDeadlines.ceiling(fromMs, fromHash);
    return next == null || next.major() >= timeMs
        ? List.of()
        : entriesAt(next, Entry::firstPartialDeadlineMs);
  }

  /**
   * The entries with the next deadline and hash from these on, if that deadline is before the time.
   */
  public List<Entry> nextExpired(long fromMs, int fromHash, long timeMs) {
    SortedPairs.Pair next = tables.deadlines.ceiling(fromMs, fromHash);
    return next == null || next.major() >= timeMs ? List.of() : entriesAt(next, Entry::deadlineMs);
  }

  public UntidyScan untidyScan() {
    return new UntidyScan(() -> tables);
  }

  /**
   * Starts to read out the present state, which {@code clock} describes; then {@link #release}.
   *
   * @param selection the places to read, which the capture uses up; null for all
   */
  public Capture capture(VersionVector clock, @Nullable Selection selection, Capture.Sink sink) {
    Capture capture = new Capture(tables, clock, selection, sink);
    captures.add(capture);
    return capture;
  }

  /** Whether it is empty and nothing reads it. */
  public boolean canAdopt() {
    return entryCount() == 0 && captures.isEmpty();
  }

  /**
   * Takes over another store's content in one step, if it {@link #canAdopt}. Both must be
   * committed, and the other is of no further use.
   */
  public void adopt(Store other) {
    tables = other.tables;
    journal = other.journal;
    writer = other.writer;
    reclaimer = other.reclaimer;
    prefetch = other.prefetch;
    watchers.forEach(Watcher::replaced);
    changes++;
  }

  /** A new, empty store whose hashes are unrelated to this one's. */
  public Store newSibling() {
    return new Store(~tables.nextSeed());
  }

  public void release(Capture capture) {
    captures.remove(capture);
  }

  /** One short step of giving memory back, right after a commit; false if there is none to do. */
  public boolean reclaim() {
    return reclaim(false);
  }

  /** As {@link #reclaim()}. If memory is short, it works for smaller gains and keeps no spares. */
  public boolean reclaim(boolean isMemoryShort) {
    if (journal.size() > 0) {
      throw new IllegalStateException("entries cannot move while changes are open");
    }
    changes++;
    if (isMemoryShort) {
      tables.arena.dropEmptyPages();
      journal.trim();
      writer = writer.heapBytes() > SMALL_BUFFER_BYTES ? new EntryWriter(tables, journal) : writer;
    }
    // A capture may still have to read a deleted key's cells.
    return reclaimer.step(captures.isEmpty(), isMemoryShort);
  }

  /** The keys that clients see at the given time. */
  public long keyCount(long nowMs) {
    return tables.keyCount(nowMs);
  }

  /** The keys that clients see at the given time, and that have a deadline. */
  public long expiringCount(long nowMs) {
    return tables.deadlines.size() - tables.deadlines.countBelow(nowMs);
  }

  /** Every key that takes room: expired ones and those with only leftovers too. */
  public long entryCount() {
    return tables.keys.size();
  }

  /** Roughly, the keys and the cells of large keys together. */
  public long itemEstimate() {
    return tables.itemEstimate();
  }

  /** The keys and cells that hold markers or residues, or a lifetime without content. */
  public long untidyCount() {
    return tables.untidy.size();
  }

  /** What the keys take now. Unlike {@link #usedBytes}, it falls as soon as one is removed. */
  public long liveBytes() {
    return tables.liveBytes;
  }

  /** All that the store has allocated, with what a commit or {@link #reclaim} would give back. */
  public long heapBytes() {
    return tables.heapBytes() + journal.heapBytes() + writer.heapBytes();
  }

  /** The heap that the present keys need. Like {@link #liveBytes}, it falls with each removal. */
  public long neededBytes() {
    return tables.neededBytes();
  }

  /** The part of {@link #neededBytes} that finds the keys. */
  public long keyTableBytes() {
    return tables.keys.bytes();
  }

  /** The bytes of live entries. */
  public long entryBytes() {
    return tables.arena.usedBytes();
  }

  /** The bytes of live entries and of the tables that find them. */
  public long usedBytes() {
    return tables.arena.usedBytes() + tables.keys.bytes() + tables.spillTableBytes;
  }

  /** {@link #usedBytes}, and the free slots in pages. */
  public long reservedBytes() {
    return usedBytes() + tables.arena.reservedBytes() - tables.arena.usedBytes();
  }

  private void beforeChanging(Entry entry, CellId id, Cell before, Cell after) {
    for (int i = 0; i < captures.size(); i++) {
      captures.get(i).beforeChanging(entry, id, before, after);
    }
    tellWatchers(entry, id);
    changes++;
    if (after.gainsSiblingOver(before) && id.kind() != CellKind.SET) {
      conflicts++;
    }
  }

  private void beforeRemoving(Entry entry) {
    if (!entry.isEmpty()) {
      for (int i = 0; i < captures.size(); i++) {
        captures.get(i).beforeRemoving(entry);
      }
    }
    tellWatchers(entry, null);
    changes++;
  }

  private void tellWatchers(Entry entry, @Nullable CellId id) {
    for (int i = 0; i < watchers.size(); i++) {
      watchers.get(i).changing(entry.key(), id);
    }
  }

  private @Nullable Entry firstBefore(
      SortedPairs index, long timeMs, ToLongFunction<Entry> deadline) {
    SortedPairs.Pair first = index.ceiling(Long.MIN_VALUE, 0);
    return first == null || first.major() >= timeMs ? null : entriesAt(first, deadline).get(0);
  }

  private List<Entry> entriesAt(SortedPairs.Pair pair, ToLongFunction<Entry> deadline) {
    return Arrays.stream(tables.keys.slotsWith(pair.minor()))
        .mapToObj(tables::entryInSlot)
        .filter(entry -> deadline.applyAsLong(entry) == pair.major())
        .toList();
  }
}
