package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.number.Scores;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.store.StoredCell;
import java.util.Comparator;
import java.util.List;

/** A member of a sorted set, with its score. */
record Scored(Bytes member, double score) {
  static final Comparator<Scored> ORDER =
      Comparator.<Scored>comparingLong(each -> Scores.sortKey(each.score))
          .thenComparing(Scored::member);

  /** What one takes in a list that is being sorted, with its view of the name. */
  static final int BYTES = 64;

  static Source<Scored> of(Iterable<StoredCell> cells) {
    return visitor ->
        cells.forEach(cell -> visitor.accept(new Scored(cell.name(), cell.cell().score())));
  }

  /** With {@code paired}, each member and its score are an array of their own. */
  static void reply(
      Call call, int count, Source<Scored> members, boolean withScores, boolean paired) {
    call.reply.array(count * (withScores && !paired ? 2L : 1L));
    members.forEach(
        each -> {
          if (withScores && paired) {
            call.reply.array(2);
          }
          call.reply.bulk(each.member);
          if (withScores) {
            call.reply.score(each.score);
          }
        });
  }

  /** Makes the first key a sorted set of just these, and replies with their number. */
  static void store(Call call, List<Scored> members, Event event) {
    CellCommands.store(
        call.key(1),
        members,
        event,
        (key, each) -> key.put(CellId.scored(each.member), Scores.stored(each.score)));
    call.reply.integer(members.size());
  }
}
