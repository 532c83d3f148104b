package io.anabranch.engine.command;

import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.store.Ranking;
import io.anabranch.engine.store.StoredCell;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Stretches of sorted sets. */
final class RangeCommands {
  private record Selected(int size, Iterable<StoredCell> cells) {}

  private @Nullable RangeBy by;
  private @Nullable Boolean backwards;
  private boolean withScores;
  private long offset;
  private long limit = -1;

  /** Reads the options; null stands for what the command's name leaves to them. */
  private RangeCommands(
      Call call, int keyAt, @Nullable RangeBy named, @Nullable Boolean namedBackwards) {
    by = named;
    backwards = namedBackwards;
    for (int i = keyAt + 3; i < call.count(); i++) {
      if (keyAt == 1 && call.is(i, "withscores")) {
        withScores = true;
      } else if (call.is(i, "limit") && i + 2 < call.count()) {
        offset = call.integer(++i);
        limit = call.integer(++i);
      } else if (backwards == null && call.is(i, "rev")) {
        backwards = true;
      } else if (by == null && (call.is(i, "bylex") || call.is(i, "byscore"))) {
        by = call.is(i, "bylex") ? RangeBy.LEX : RangeBy.SCORE;
      } else {
        throw CommandException.syntax();
      }
    }
    if (limit != -1 && (by == null || by == RangeBy.RANK)) {
      throw CommandException.error(
          "syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX");
    }
    if (withScores && by == RangeBy.LEX) {
      throw CommandException.error(
          "syntax error, WITHSCORES not supported in combination with BYLEX");
    }
  }

  static void range(Call call, @Nullable RangeBy by, @Nullable Boolean backwards) {
    RangeCommands range = new RangeCommands(call, 1, by, backwards);
    Selected selected = range.select(call, 1);
    if (range.withScores) {
      Scored.reply(call, selected.size, Scored.of(selected.cells), true, call.reply.protocol() > 2);
    } else {
      call.reply.array(selected.size);
      selected.cells.forEach(cell -> call.reply.bulk(cell.name()));
    }
  }

  static void zrangestore(Call call) {
    Scored.store(
        call,
        Scored.of(new RangeCommands(call, 2, null, null).select(call, 2).cells)
            .gather(call.budget, Scored.BYTES),
        Event.ZRANGESTORE);
  }

  static void count(Call call, RangeBy by) {
    Function<Ranking, Span> span = by.parse(call, 2, 3);
    call.reply.integer(span.apply(call.key(1, CellKind.ZSET).ranking(CellKind.ZSET)).size());
  }

  static void remove(Call call, RangeBy by, Event event) {
    Function<Ranking, Span> span = by.parse(call, 2, 3);
    Key key = call.key(1, CellKind.ZSET);
    Ranking ranking = key.ranking(CellKind.ZSET);
    Span removed = span.apply(ranking);
    Removals.ranges(
        call, key, removed.rangesIn(ranking), event, reply -> reply.integer(removed.size()));
  }

  private Selected select(Call call, int keyAt) {
    RangeBy kind = by == null ? RangeBy.RANK : by;
    boolean reversed = Boolean.TRUE.equals(backwards);
    boolean swapped = reversed && kind != RangeBy.RANK;
    Function<Ranking, Span> ends =
        kind.parse(call, keyAt + (swapped ? 2 : 1), keyAt + (swapped ? 1 : 2));
    Ranking ranking = call.key(keyAt, CellKind.ZSET).ranking(CellKind.ZSET);
    Span span = ends.apply(ranking);
    if (kind != RangeBy.RANK) {
      Span all = reversed ? span.mirrored(ranking.size()) : span;
      int from = offset < 0 ? all.to() : all.from() + (int) Math.min(offset, all.size());
      span =
          new Span(
              from, limit < 0 ? all.to() : from + (int) Math.min(limit, all.to() - (long) from));
    }
    return new Selected(
        span.size(), (reversed ? span.mirrored(ranking.size()) : span).of(ranking, reversed));
  }
}
