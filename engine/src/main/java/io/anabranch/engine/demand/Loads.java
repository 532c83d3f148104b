package io.anabranch.engine.demand;

import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Members;
import java.util.HashMap;
import java.util.Map;

/** Who can take more, by gossip and by what this node has just sent their way. */
final class Loads {
  /** The low watermark, over the high one. Between them a node keeps doing what it did. */
  static final double LOW = 0.8;

  /** A new copy may draw so many times the load of the old, by the paper's bound. */
  private static final double GROWTH = 4;

  private final Members members;
  private final Map<Long, Double> promised = new HashMap<>();

  Loads(Members members) {
    this.members = members;
  }

  double of(Member member) {
    return members.vitals().loadOf(member.incarnation())
        + promised.getOrDefault(member.incarnation(), 0.0);
  }

  boolean canTakeCopy(Member member) {
    return of(member) < LOW * members.network().demandLoad();
  }

  /** A move must not overload its target, or that would send the shard back. */
  boolean canTakeOver(Member member, double rate) {
    return of(member) + GROWTH * rate < members.network().demandLoad();
  }

  void promise(Member member, double rate) {
    promised.merge(member.incarnation(), GROWTH * rate, Double::sum);
  }
}
