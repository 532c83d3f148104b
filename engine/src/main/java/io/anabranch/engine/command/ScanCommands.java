package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Glob;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.number.Integers;
import io.anabranch.engine.number.Scores;
import io.anabranch.engine.store.Ranking;
import io.anabranch.engine.store.Store;
import io.anabranch.engine.store.StoredCell;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.LongBinaryOperator;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Going through keys, fields and members. Whatever is there for a whole scan is given exactly once.
 */
final class ScanCommands {
  private static final Pattern CURSOR = Pattern.compile("[+-]?\\d{1,20}|");

  /**
   * Redis gives a sorted set of up to this size whole and in order, and some callers count on it.
   */
  private static final int MAX_ORDERED_MEMBERS = 128;

  private static final int MIN_SPAN = 16;
  private static final int MAX_SPAN = 4096;

  /** A name and a value in a list and in the reply, with room for a step that runs over. */
  private static final int BYTES_PER_RESULT = 256;

  private Glob glob = Glob.ANY;
  private long count = 10;
  private @Nullable Bytes type;
  private final List<Bytes> found = new ArrayList<>();
  private long visited;

  private ScanCommands(Call call, int firstOption) {
    for (int i = firstOption; i < call.count(); i += 2) {
      boolean hasValue = i + 1 < call.count();
      if (hasValue && call.is(i, "match")) {
        glob = new Glob(call.arg(i + 1));
      } else if (hasValue && call.is(i, "count") && call.integer(i + 1) > 0) {
        // The count is only a hint, so a step ends early where its results might not fit.
        count =
            Math.min(
                call.integer(i + 1),
                call.node.settings().limits().commandBytes() / BYTES_PER_RESULT);
      } else if (hasValue && call.is(i, "type") && call.commandName().equals("scan")) {
        type = call.arg(i + 1);
      } else {
        throw CommandException.syntax();
      }
    }
  }

  static void keys(Call call) {
    Glob glob = new Glob(call.arg(1));
    HeldKeys keys = new HeldKeys(call);
    Source<Bytes> names = visitor -> keys.forEach((name, key) -> visitor.accept(name));
    names
        .filter(name -> glob.matches(name) && call.session.maySee(name))
        .reply(call, call.reply::array, anyOrder -> {}, call.reply::bulk);
  }

  static void scan(Call call) {
    scanKeys(call, key -> true);
  }

  /** As {@code SCAN}, over the strings that have siblings. */
  static void conflicts(Call call) {
    scanKeys(
        call, key -> key.type() == CellKind.STRING && key.cell(CellId.STRING).valueCount() > 1);
  }

  private static void scanKeys(Call call, Predicate<Key> chosen) {
    long cursor = cursor(call, 1);
    ScanCommands scan = new ScanCommands(call, 2);
    HeldKeys keys = new HeldKeys(call);
    HeldKeys.Visitor visitor =
        (name, key) -> scan.visit(name, key, chosen.test(key) && call.session.maySee(name));
    reply(call, scan.advance(cursor, (at, span) -> keys.scan(at, (int) span, visitor)), scan.found);
  }

  static void scanCells(Call call, CellKind kind) {
    long cursor = cursor(call, 2) % Store.CURSOR_LIMIT;
    Key key = call.key(1, kind);
    if (!key.exists()) {
      reply(call, 0, List.of());
      return;
    }
    ScanCommands scan = new ScanCommands(call, 3);
    if (kind == CellKind.ZSET && key.size() <= MAX_ORDERED_MEMBERS) {
      Ranking ranking = key.ranking(kind);
      ranking.range(0, ranking.size()).forEach(scan::visit);
      reply(call, 0, scan.found);
      return;
    }
    long next = scan.advance(cursor, (at, span) -> key.scan((int) at, (int) span, scan::visit));
    if (kind == CellKind.SET) {
      SetCommands.orderIfIntegers(scan.found);
    }
    reply(call, next, scan.found);
  }

  /**
   * Steps until enough was seen; the limit on slots keeps a stretch of hidden keys from stalling.
   */
  private long advance(long start, LongBinaryOperator step) {
    int span = (int) Math.max(MIN_SPAN, Math.min(MAX_SPAN, count));
    long cursor = start;
    long slots = 0;
    do {
      cursor = step.applyAsLong(cursor, span);
      slots += span;
    } while (cursor != 0 && visited < count && slots < 10 * count);
    return cursor;
  }

  private void visit(Bytes name, Key key, boolean shown) {
    visited++;
    if (glob.matches(name)
        && shown
        && (type == null || Call.isWord(type, Objects.requireNonNull(key.type()).typeName()))) {
      found.add(name);
    }
  }

  private void visit(StoredCell stored) {
    visited++;
    if (glob.matches(stored.name())) {
      found.add(stored.name());
      if (stored.kind() == CellKind.HASH) {
        found.add(CellCommands.valueOf(stored));
      } else if (stored.kind() == CellKind.ZSET) {
        found.add(Scores.formatForScan(stored.cell().score()));
      }
    }
  }

  /**
   * Any unsigned 64-bit number is a cursor, as in Redis; one that was never given out starts
   * somewhere.
   */
  static long cursor(Call call, int index) {
    String text = call.quote(index);
    BigInteger number =
        CURSOR.matcher(text).matches() ? new BigInteger(text.isEmpty() ? "0" : text) : null;
    if (number == null || number.abs().bitLength() > Long.SIZE) {
      throw CommandException.error("invalid cursor");
    }
    return number.longValue() & Long.MAX_VALUE;
  }

  static void reply(Call call, long cursor, List<Bytes> items) {
    call.reply.array(2);
    call.reply.bulk(Integers.format(cursor));
    call.reply.array(items);
  }
}
