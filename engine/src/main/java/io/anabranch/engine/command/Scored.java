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

  static List<Scored> of(List<StoredCell> cells) {
    return cells.stream().map(cell -> new Scored(cell.name(), cell.cell().score())).toList();
  }

  /** With {@code paired}, each member and its score are an array of their own. */
  static void reply(Call call, List<Scored> members, boolean withScores, boolean paired) {
    call.reply.array(members.size() * (withScores && !paired ? 2L : 1L));
    for (Scored each : members) {
      if (withScores && paired) {
        call.reply.array(2);
      }
      call.reply.bulk(each.member);
      if (withScores) {
        call.reply.score(each.score);
      }
    }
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
