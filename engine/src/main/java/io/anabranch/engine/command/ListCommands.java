package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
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
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** Reading and editing lists; {@link PopCommands} takes from their ends. */
final class ListCommands {

  private ListCommands() {}

  static void push(Call call, boolean left, boolean onlyIfExists) {
    Key key = list(call);
    if (key.exists() || !onlyIfExists) {
      push(key, left, call.args(2));
      key.announce(left ? Event.LPUSH : Event.RPUSH);
    }
    call.reply.integer(key.size());
  }

  static void push(Key key, boolean left, List<Bytes> values) {
    Ranking ranking = key.ranking(CellKind.LIST);
    Bytes end = ranking.size() == 0 ? null : ranking.at(left ? 0 : ranking.size() - 1).name();
    for (Bytes value : values) {
      end = left ? key.insert(null, end, value) : key.insert(end, null, value);
    }
  }

  static void lrange(Call call) {
    long start = call.integer(2);
    long stop = call.integer(3);
    Ranking ranking = list(call).ranking(CellKind.LIST);
    replyWith(call, ranking, Span.ofIndexes(start, stop, ranking.size()), false);
  }

  static void lindex(Call call) {
    Key key = list(call);
    StoredCell element = key.exists() ? element(key, call.integer(2)) : null;
    call.reply.bulk(element == null ? null : CellCommands.valueOf(element));
  }

  static void lset(Call call) {
    Key key = list(call);
    if (!key.exists()) {
      throw CommandException.error("no such key");
    }
    StoredCell element = element(key, call.integer(2));
    if (element == null) {
      throw CommandException.error("index out of range");
    }
    key.put(element.id(), call.arg(3));
    key.announce(Event.LSET);
    call.reply.ok();
  }

  static void linsert(Call call) {
    boolean after = call.choice(2, List.of("before", "after")).equals("after");
    Key key = list(call);
    Ranking ranking = key.ranking(CellKind.LIST);
    List<Integer> pivot =
        search(ranking, call.arg(3), false, 0, 1, Long.MAX_VALUE).gather(call.budget, 0);
    if (pivot.isEmpty()) {
      call.reply.integer(key.exists() ? -1 : 0);
      return;
    }
    int rank = pivot.get(0) + (after ? 1 : 0);
    key.insert(
        rank == 0 ? null : ranking.at(rank - 1).name(),
        rank == ranking.size() ? null : ranking.at(rank).name(),
        call.arg(4));
    key.announce(Event.LINSERT);
    call.reply.integer(key.size());
  }

  static void lrem(Call call) {
    long count = call.integer(2);
    long limit = count == 0 || count == Long.MIN_VALUE ? Long.MAX_VALUE : Math.abs(count);
    Removals.elements(call, count < 0, limit, 0);
  }

  static void ltrim(Call call) {
    long start = call.integer(2);
    long stop = call.integer(3);
    Key key = list(call);
    Ranking ranking = key.ranking(CellKind.LIST);
    Span kept = Span.ofIndexes(start, stop, ranking.size());
    List<CellRange> cut = new ArrayList<>(new Span(0, kept.from()).rangesIn(ranking));
    cut.addAll(new Span(kept.to(), ranking.size()).rangesIn(ranking));
    if (cut.isEmpty() && key.exists()) {
      key.announce(Event.LTRIM);
    }
    Removals.ranges(call, key, cut, Event.LTRIM, Reply::ok);
  }

  static void lpos(Call call) {
    long rank = 1;
    long count = -1;
    long maxLength = 0;
    for (int i = 3; i < call.count(); i += 2) {
      if (i + 1 == call.count()) {
        throw CommandException.syntax();
      }
      switch (call.choice(i, List.of("rank", "count", "maxlen"))) {
        case "rank" -> rank = CellCommands.pickCount(call, i + 1);
        case "count" -> count = call.integer(i + 1, 0, "COUNT can't be negative");
        default -> maxLength = call.integer(i + 1, 0, "MAXLEN can't be negative");
      }
      if (rank == 0) {
        throw CommandException.error(
            "RANK can't be zero: use 1 to start from the first match, 2 from the second ... or use negative to start from the end of the list");
      }
    }
    long skipped = Math.min(Math.abs(rank) - 1, Integer.MAX_VALUE);
    long wanted = count == 0 ? Integer.MAX_VALUE : Math.min(Math.abs(count), Integer.MAX_VALUE);
    Source<Integer> found =
        search(
            list(call).ranking(CellKind.LIST),
            call.arg(2),
            rank < 0,
            skipped,
            wanted,
            maxLength == 0 ? Long.MAX_VALUE : maxLength);
    LongConsumer header =
        count >= 0
            ? call.reply::array
            : size -> {
              if (size == 0) {
                call.reply.nil();
              }
            };
    found.reply(call, header, inOrder -> {}, call.reply::integer);
  }

  static void replyWith(Call call, Ranking ranking, Span span, boolean backwards) {
    call.reply.array(span.size());
    span.of(ranking, backwards).forEach(element -> call.reply.bulk(CellCommands.valueOf(element)));
  }

  /**
   * The ranks of some equal elements after those skipped, among the first {@code maxLength} from
   * one end.
   */
  private static Source<Integer> search(
      Ranking ranking, Bytes value, boolean backwards, long skipped, long wanted, long maxLength) {
    return visitor -> {
      Iterator<StoredCell> elements =
          Span.ofEnd(!backwards, maxLength, ranking.size()).of(ranking, backwards).iterator();
      long found = 0;
      for (int seen = 0; found < skipped + wanted && elements.hasNext(); seen++) {
        if (CellCommands.valueOf(elements.next()).equals(value) && ++found > skipped) {
          visitor.accept(backwards ? ranking.size() - 1 - seen : seen);
        }
      }
    };
  }

  private static @Nullable StoredCell element(Key key, long index) {
    Ranking ranking = key.ranking(CellKind.LIST);
    long rank = index < 0 ? index + ranking.size() : index;
    return rank < 0 || rank >= ranking.size() ? null : ranking.at((int) rank);
  }

  private static Key list(Call call) {
    return call.key(1, CellKind.LIST);
  }
}
