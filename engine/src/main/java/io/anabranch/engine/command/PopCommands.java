package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.store.CellRange;
import io.anabranch.engine.store.Ranking;
import io.anabranch.engine.store.StoredCell;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Taking from the ends of lists and sorted sets, at once or as soon as there is something. */
final class PopCommands {
  private static final String NOT_POSITIVE = "value is out of range, must be positive";
  private static final List<String> SIDES = List.of("left", "right");

  private PopCommands() {}

  static void popList(Call call, boolean left) {
    if (call.count() > 3) {
      throw CommandException.wrongArity(call.commandName());
    }
    long count = call.count() == 3 ? call.integer(2, 0, NOT_POSITIVE) : 1;
    Key key = call.key(1, CellKind.LIST);
    if (call.count() == 2) {
      call.reply.bulk(
          key.exists() ? CellCommands.valueOf(takeOne(key, CellKind.LIST, left)) : null);
    } else if (key.exists()) {
      take(call, key, CellKind.LIST, left, count, false);
    } else {
      call.reply.nilArray();
    }
  }

  static void popSorted(Call call, boolean lowest) {
    if (call.count() > 3) {
      throw CommandException.syntax();
    }
    long count = call.count() == 3 ? call.integer(2, 0, NOT_POSITIVE) : 1;
    take(
        call,
        call.key(1, CellKind.ZSET),
        CellKind.ZSET,
        lowest,
        count,
        call.count() == 3 && call.reply.protocol() > 2);
  }

  /** {@code BLPOP}, {@code BZPOPMIN} and their mirror images. */
  static void popOrWait(Call call, CellKind kind, boolean atStart) {
    long timeoutMs = call.timeoutMsFromSeconds(call.count() - 1);
    Key key = firstWithContent(call, 1, call.count() - 1, kind, timeoutMs);
    if (key != null) {
      StoredCell taken = takeOne(key, kind, atStart);
      call.reply.array(kind == CellKind.LIST ? 2 : 3);
      call.reply.bulk(call.node.shards().nameOf(call.shardId(), key.name()));
      call.reply.bulk(kind == CellKind.LIST ? CellCommands.valueOf(taken) : taken.name());
      if (kind == CellKind.ZSET) {
        call.reply.score(taken.cell().score());
      }
    }
  }

  /**
   * {@code LMPOP}, {@code ZMPOP} and, with a timeout before the count of keys, their blocking
   * forms.
   */
  static void popFromAny(Call call, CellKind kind, boolean blocks) {
    int countAt = blocks ? 2 : 1;
    long keys = call.integer(countAt, 1, "numkeys should be greater than 0");
    if (keys >= call.count() - countAt - 1) {
      throw CommandException.syntax();
    }
    int sideAt = countAt + 1 + (int) keys;
    List<String> sides = kind == CellKind.LIST ? SIDES : List.of("min", "max");
    boolean atStart = call.choice(sideAt, sides).equals(sides.get(0));
    boolean counted = call.count() >= sideAt + 3 && call.is(sideAt + 1, "count");
    long count = counted ? call.integer(sideAt + 2, 1, "count should be greater than 0") : 1;
    if (call.count() != sideAt + (counted ? 3 : 1)) {
      throw CommandException.syntax();
    }
    Key key =
        firstWithContent(
            call, countAt + 1, sideAt, kind, blocks ? call.timeoutMsFromSeconds(1) : -1);
    if (key != null) {

      call.reply.array(2);
      call.reply.bulk(call.node.shards().nameOf(call.shardId(), key.name()));
      take(call, key, kind, atStart, count, true);
    }
  }

  static void lmove(Call call, boolean blocks) {
    boolean fromLeft = call.choice(3, SIDES).equals("left");
    move(
        call,
        fromLeft,
        call.choice(4, SIDES).equals("left"),
        blocks ? call.timeoutMsFromSeconds(5) : -1);
  }

  static void rpoplpush(Call call, boolean blocks) {
    move(call, false, true, blocks ? call.timeoutMsFromSeconds(3) : -1);
  }

  private static void move(Call call, boolean fromLeft, boolean toLeft, long timeoutMs) {
    Key source = call.key(1, CellKind.LIST);
    if (!source.exists()) {
      if (timeoutMs < 0 || !call.waitForKeys(List.of(call.arg(1)), CellKind.LIST, timeoutMs)) {
        call.reply.nil();
      }
      return;
    }
    Key target = call.key(2, CellKind.LIST);
    Ranking ranking = source.ranking(CellKind.LIST);
    StoredCell element = ranking.at(fromLeft ? 0 : ranking.size() - 1);
    Bytes value = CellCommands.valueOf(element);
    // The push comes first, so that a list of one that is rotated keeps its deadline.
    ListCommands.push(target, toLeft, List.of(value));
    target.announce(toLeft ? Event.LPUSH : Event.RPUSH);
    source.remove(element.id());
    source.announceRemoval(fromLeft ? Event.LPOP : Event.RPOP);
    call.reply.bulk(value);
  }

  /**
   * The first of these keys that exists. If none does, it has replied nil or begun to wait.
   *
   * @param timeoutMs negative not to wait
   */
  private static @Nullable Key firstWithContent(
      Call call, int from, int to, CellKind kind, long timeoutMs) {
    for (int i = from; i < to; i++) {
      if (call.wasWokenByAnother(i)) {
        continue;
      }
      Key key = call.key(i, kind);
      if (key.exists()) {
        return key;
      }
    }
    if (timeoutMs < 0 || !call.waitForKeys(call.args(0).subList(from, to), kind, timeoutMs)) {
      call.reply.nilArray();
    }
    return null;
  }

  /**
   * Replies with up to so many cells, and removes them; {@code paired} is as for {@link
   * Scored#reply}.
   */
  private static void take(
      Call call, Key key, CellKind kind, boolean atStart, long count, boolean paired) {
    Ranking ranking = key.ranking(kind);
    Span taken = Span.ofEnd(atStart, count, ranking.size());
    if (kind == CellKind.LIST) {
      ListCommands.replyWith(call, ranking, taken, !atStart);
    } else {
      Scored.reply(call, taken.size(), Scored.of(taken.of(ranking, !atStart)), true, paired);
    }
    for (CellRange range : taken.rangesIn(ranking)) {
      key.removeRange(range);
      key.announceRemoval(eventOf(kind, atStart));
    }
  }

  /** The key must exist. */
  private static StoredCell takeOne(Key key, CellKind kind, boolean atStart) {
    Ranking ranking = key.ranking(kind);
    StoredCell taken = ranking.at(atStart ? 0 : ranking.size() - 1);
    key.remove(taken.id());
    key.announceRemoval(eventOf(kind, atStart));
    return taken;
  }

  private static Event eventOf(CellKind kind, boolean atStart) {
    if (kind == CellKind.LIST) {
      return atStart ? Event.LPOP : Event.RPOP;
    }
    return atStart ? Event.ZPOPMIN : Event.ZPOPMAX;
  }
}
