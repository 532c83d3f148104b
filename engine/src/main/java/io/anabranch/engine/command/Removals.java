package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.store.CellRange;
import io.anabranch.engine.store.Ranking;
import io.anabranch.engine.store.StoredCell;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;

/**
 * Removals that may be too large for one record. Most take a few bytes however much they remove,
 * but each counter that another origin added to needs a marker, and format 1 names every cell of a
 * range. Those go on in further records; see {@link Unfinished}.
 */
final class Removals {
  private Removals() {}

  /** {@code DEL}. */
  static void keys(Call call) {
    keys(call, 1, 0, false);
  }

  /** {@code isBegun} says that an earlier record has removed a part of the first key. */
  private static void keys(Call call, int from, long earlier, boolean isBegun) {
    long deleted = earlier;
    for (int i = from; i < call.count(); i++) {
      Key key = call.key(i);
      boolean existed = key.exists() || (isBegun && i == from);
      long counter = call.replica.clock().get(call.replica.origin());
      int index = i;
      long before = deleted;
      try {
        key.delete();
      } catch (TooLargeException full) {
        boolean isPartial = existed && call.replica.clock().get(call.replica.origin()) > counter;
        if (isPartial) {
          key.announce(Event.DEL);
        }
        throw call.unfinished(full, next -> keys(next, index, before, isPartial));
      }
      if (existed) {
        key.announce(Event.DEL);
        deleted++;
      }
    }
    call.reply.integer(deleted);
  }

  /** {@code HDEL}, {@code SREM} and {@code ZREM}. */
  static void members(Call call, CellKind kind, Event event) {
    members(call, call.key(1, kind), kind, event, 2, 0);
  }

  private static void members(
      Call call, Key key, CellKind kind, Event event, int from, long earlier) {
    long removed = 0;
    for (int i = from; i < call.count(); i++) {
      try {
        removed += key.remove(new CellId(kind, call.arg(i))) ? 1 : 0;
      } catch (TooLargeException full) {
        int index = i;
        long total = earlier + removed;
        key.announce(event);
        throw call.unfinished(
            full, next -> members(next, next.key(1, kind), kind, event, index, total));
      }
    }
    if (removed > 0) {
      key.announceRemoval(event);
    }
    call.reply.integer(earlier + removed);
  }

  /** Removes ranges of the command's key, and then replies. */
  static void ranges(
      Call call, Key key, List<CellRange> ranges, Event event, Consumer<Reply> answer) {
    try {
      ranges.forEach(key::removeRange);
    } catch (TooLargeException full) {
      key.announce(event);
      throw call.unfinished(full, next -> ranges(next, next.key(1), ranges, event, answer));
    }
    if (!ranges.isEmpty()) {
      key.announceRemoval(event);
    }
    answer.accept(call.reply);
  }

  /** {@code LREM}: up to {@code limit} elements that equal the command's value. */
  static void elements(Call call, boolean backwards, long limit, long earlier) {
    Key key = call.key(1, CellKind.LIST);
    long sizeBefore = key.size();
    try {
      removeEqual(key, call.arg(3), backwards, limit);
    } catch (TooLargeException full) {
      long removed = sizeBefore - key.size();
      key.announce(Event.LREM);
      throw call.unfinished(
          full, next -> elements(next, backwards, limit - removed, earlier + removed));
    }
    long removed = sizeBefore - key.size();
    if (removed > 0) {
      key.announceRemoval(Event.LREM);
    }
    call.reply.integer(earlier + removed);
  }

  /**
   * Adjacent elements go as one range. Ranges are removed in groups, since each removal ends a
   * walk.
   */
  private static void removeEqual(Key key, Bytes value, boolean backwards, long limit) {
    long left = limit;
    for (int kept = 0; left > 0 && kept < key.size(); ) {
      Ranking ranking = key.ranking(CellKind.LIST);
      Iterator<StoredCell> cells =
          Span.ofEnd(backwards, ranking.size() - kept, ranking.size())
              .of(ranking, backwards)
              .iterator();
      List<StoredCell[]> runs = new ArrayList<>();
      StoredCell[] run = null;
      while (left > 0 && cells.hasNext() && (run != null || runs.size() < ranking.sliceSize())) {
        StoredCell cell = cells.next();
        if (!CellCommands.valueOf(cell).equals(value)) {
          run = null;
          kept++;
          continue;
        }
        if (run == null) {
          run = new StoredCell[] {cell, cell};
          runs.add(run);
        }
        run[backwards ? 0 : 1] = cell;
        left--;
      }
      for (StoredCell[] ends : runs) {
        if (ends[0].name().equals(ends[1].name())) {
          key.remove(ends[0].id());
        } else {
          key.removeRange(CellRange.of(ends[0], ends[1]));
        }
      }
    }
  }
}
