package io.anabranch.engine.strict;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.peer.Ballots;
import io.anabranch.engine.serial.Holding;
import io.anabranch.engine.serial.Seat;
import java.util.function.Predicate;

/** Sends one shard's motions to its holders, this node included. */
final class Post {
  /** Where the motions for this node go. */
  interface Inbox {
    void receive(long from, Motion motion);
  }

  private final Holding holding;
  private final Ballots ballots;
  private final Inbox own;

  Post(Holding holding, Inbox own) {
    this.holding = holding;
    this.ballots = holding.cluster().questions().ballots();
    this.own = own;
  }

  long self() {
    return holding.self().incarnation();
  }

  boolean reaches(long incarnation) {
    return incarnation == self() || ballots.reaches(incarnation, holding.id());
  }

  boolean reaches(Seat.Voter voter) {
    Member run = holding.runOf(voter);
    return voter.equals(holding.voter())
        || (run != null && run.incarnation() != self() && reaches(run.incarnation()));
  }

  void send(long incarnation, Motion motion) {
    if (incarnation == self()) {
      own.receive(incarnation, motion);
    } else {
      ballots.send(incarnation, holding.id(), motion.writeTo(new ByteWriter()).view());
    }
  }

  /** To the other holders whose names pass the test. */
  void sendToOthers(Predicate<String> isChosen, Motion motion) {
    Bytes body = motion.writeTo(new ByteWriter()).view();
    for (Member run : holding.cluster().atlas().holders(holding.id())) {
      if (run.incarnation() != self() && isChosen.test(run.name())) {
        ballots.send(run.incarnation(), holding.id(), body);
      }
    }
  }
}
