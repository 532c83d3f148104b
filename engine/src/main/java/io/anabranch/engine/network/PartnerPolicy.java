package io.anabranch.engine.network;

import java.util.List;
import java.util.random.RandomGenerator;

/** Chooses the partner of a periodic exchange. It is shown only members that answer. */
public interface PartnerPolicy {
  /**
   * A member that answers.
   *
   * @param place in the list of all members, which everyone has in one order
   * @param costMs the round trip to it
   * @param ageMs since this node last chose it; 0 if the two are level
   */
  record Partner(int place, double costMs, long ageMs) {}

  /**
   * What there is to choose from.
   *
   * @param own this node's place
   * @param size how many members there are, dead ones included
   * @param round about the same at all members
   * @param partners by place; never empty
   */
  record Choice(int own, int size, long round, List<Partner> partners) {}

  Partner choose(Choice choice, RandomGenerator random);
}
