package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.store.Ranking;
import io.anabranch.engine.store.StoredCell;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reading and editing lists; {@link PopCommands} takes from their ends. */
final class ListCommands {
  private static final int SEARCH_STEP = 256;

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
    call.reply.array(values(Span.ofIndexes(start, stop, ranking.size()).of(ranking, false)));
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
    List<Integer> pivot = search(ranking, call.arg(3), false, 1, Long.MAX_VALUE);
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
    Key key = list(call);
    Ranking ranking = key.ranking(CellKind.LIST);
    long limit = count == 0 || count == Long.MIN_VALUE ? Long.MAX_VALUE : Math.abs(count);
    List<StoredCell> found =
        search(ranking, call.arg(3), count < 0, limit, Long.MAX_VALUE).stream()
            .map(ranking::at)
            .toList();
    CellCommands.removeAll(key, found, Event.LREM);
    call.reply.integer(found.size());
  }

  static void ltrim(Call call) {
    long start = call.integer(2);
    long stop = call.integer(3);
    Key key = list(call);
    Ranking ranking = key.ranking(CellKind.LIST);
    Span kept = Span.ofIndexes(start, stop, ranking.size());
    List<StoredCell> cut = new ArrayList<>(ranking.range(0, kept.from()));
    cut.addAll(ranking.range(kept.to(), ranking.size()));
    if (cut.isEmpty() && key.exists()) {
      key.announce(Event.LTRIM);
    }
    CellCommands.removeAll(key, cut, Event.LTRIM);
    call.reply.ok();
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
    List<Integer> found =
        search(
                list(call).ranking(CellKind.LIST),
                call.arg(2),
                rank < 0,
                skipped + wanted,
                maxLength == 0 ? Long.MAX_VALUE : maxLength)
            .stream()
            .skip(skipped)
            .toList();
    if (count >= 0) {
      call.reply.array(found.size());
    } else if (found.isEmpty()) {
      call.reply.nil();
    }
    found.forEach(call.reply::integer);
  }

  static List<Bytes> values(List<StoredCell> elements) {
    return elements.stream().map(CellCommands::valueOf).toList();
  }

  /** The ranks of up to so many equal elements, among the first {@code maxLength} from one end. */
  private static List<Integer> search(
      Ranking ranking, Bytes value, boolean backwards, long limit, long maxLength) {
    List<Integer> found = new ArrayList<>();
    int length = (int) Math.min(ranking.size(), maxLength);
    for (int seen = 0; seen < length && found.size() < limit; ) {
      Span step = new Span(seen, Math.min(length, seen + Math.max(SEARCH_STEP, seen)));
      for (StoredCell element :
          (backwards ? step.mirrored(ranking.size()) : step).of(ranking, backwards)) {
        if (found.size() < limit && CellCommands.valueOf(element).equals(value)) {
          found.add(backwards ? ranking.size() - 1 - seen : seen);
        }
        seen++;
      }
    }
    return found;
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
