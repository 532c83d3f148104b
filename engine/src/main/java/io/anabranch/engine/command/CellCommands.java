package io.anabranch.engine.command;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MemoryBudget;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.number.Scores;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.store.StoredCell;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;

/** What collections do alike. */
final class CellCommands {
  /** More than any reply could hold. */
  private static final long MAX_REPEATED_PICKS = ByteWriter.MAX_BYTES / "$0\r\n\r\n".length();

  /** A key of up to this size is put in a list to pick from. */
  private static final int MAX_LISTED_CELLS = 4096;

  private CellCommands() {}

  static void size(Call call, CellKind kind) {
    call.reply.integer(call.key(1, kind).size());
  }

  static void contains(Call call, CellKind kind) {
    call.reply.flag(has(call.key(1, kind), kind, call.arg(2)));
  }

  /** Makes a key afresh from some items, or deletes it if there are none. */
  static <T> void store(Key target, List<T> items, Event event, BiConsumer<Key, T> add) {
    boolean existed = target.delete();
    items.forEach(item -> add.accept(target, item));
    if (existed || !items.isEmpty()) {
      target.announce(items.isEmpty() ? Event.DEL : event);
    }
  }

  /** {@code HRANDFIELD} and {@code ZRANDMEMBER}; {@code option} asks for the values too. */
  static void randomWithValues(Call call, CellKind kind, String option) {
    if (call.count() == 2) {
      Key key = call.key(1, kind);
      call.reply.bulk(key.exists() ? key.randomCell(call.random).name() : null);
      return;
    }
    long count = pickCount(call, 2);
    boolean withValues = call.count() == 4 && call.is(3, option);
    if (call.count() > 3 && !withValues) {
      throw CommandException.syntax();
    }
    if (withValues && Math.abs(count) > Long.MAX_VALUE / 2) {
      throw CommandException.error("value is out of range");
    }
    Key key = call.key(1, kind);
    boolean nested = withValues && call.reply.protocol() > 2;
    call.reply.array(pickSize(key, count) * (withValues && !nested ? 2 : 1));
    pick(
        call,
        key,
        count,
        cell -> {
          if (nested) {
            call.reply.array(2);
          }
          call.reply.bulk(cell.name());
          if (withValues && kind == CellKind.ZSET) {
            call.reply.score(cell.cell().score());
          } else if (withValues) {
            call.reply.bulk(valueOf(cell));
          }
        });
  }

  static boolean has(Key key, CellKind kind, Bytes name) {
    return key.cell(new CellId(kind, name)).hasContent();
  }

  static Bytes valueOf(StoredCell stored) {
    return stored.kind() == CellKind.ZSET
        ? Scores.stored(stored.cell().score())
        : Objects.requireNonNull(stored.cell().read());
  }

  /** The count of a random pick: negative allows repeats. */
  static long pickCount(Call call, int index) {
    long count = call.integer(index);
    if (count == Long.MIN_VALUE) {
      throw CommandException.error(
          "value is out of range, value must between "
              + -Long.MAX_VALUE
              + " and "
              + Long.MAX_VALUE);
    }
    return count;
  }

  /** How many cells {@link #pick} gives. */
  static long pickSize(Key key, long count) {
    if (count >= 0 || !key.exists()) {
      return Math.min(Math.abs(count), key.size());
    }
    if (-count > MAX_REPEATED_PICKS) {
      throw CommandException.error("value is out of range");
    }
    return -count;
  }

  /** Gives random fields or members; distinct ones if the count is positive. */
  static void pick(Call call, Key key, long count, Consumer<StoredCell> action) {
    RandomGenerator random = call.random;
    long wanted = pickSize(key, count);
    boolean isLarge = key.size() > MAX_LISTED_CELLS;
    if (count >= 0 && isLarge && wanted > key.size() / 32) {
      sample(key, wanted, random, action);
      return;
    }
    if (isLarge || wanted * 3 <= key.size()) {
      call.budget.take(count < 0 ? 0 : wanted * MemoryBudget.BYTES_PER_HASHED_VIEW);
      Set<Bytes> seen = new HashSet<>();
      for (long given = 0; given < wanted; ) {
        StoredCell stored = key.randomCell(random);
        if (count < 0 || seen.add(stored.name())) {
          action.accept(stored);
          given++;
        }
      }
      return;
    }
    List<StoredCell> all = new ArrayList<>();
    key.forEach(all::add);
    for (int i = 0; i < wanted; i++) {
      if (count > 0 && wanted < all.size()) {
        Collections.swap(all, i, random.nextInt(i, all.size()));
      }
      action.accept(all.get(count > 0 ? i : random.nextInt(all.size())));
    }
  }

  /** Selection sampling: one walk, in which each cell is taken with the odds that are left. */
  private static void sample(
      Key key, long wanted, RandomGenerator random, Consumer<StoredCell> action) {
    long[] unseenAndWanted = {key.size(), wanted};
    key.forEach(
        cell -> {
          if (random.nextLong(unseenAndWanted[0]--) < unseenAndWanted[1]) {
            unseenAndWanted[1]--;
            action.accept(cell);
          }
        });
  }
}
