package io.anabranch.engine.demand;

import io.anabranch.engine.member.Member;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The requests that one shard's copy has served, by the member at which they came in. */
final class Requests {
  /** For so many decisions in a row it has had too few. */
  int coldRounds;

  private final Map<Long, long[]> byMember = new LinkedHashMap<>();
  private long sinceMs;
  private long recent;
  private long movable;

  Requests(long nowMs) {
    this.sinceMs = nowMs;
  }

  void count(long incarnation, boolean mayGoElsewhere) {
    movable += mayGoElsewhere ? 1 : 0;
    byMember.computeIfAbsent(incarnation, none -> new long[1])[0]++;
    recent++;
  }

  /** Those since the last call. */
  long takeRecent() {
    long count = recent;
    recent = 0;
    return count;
  }

  long ageMs(long nowMs) {
    return nowMs - sinceMs;
  }

  /**
   * The reads a second that other members have forwarded, since {@link #takeRates} was last called.
   */
  double movableRate(long nowMs) {
    return movable * 1000.0 / Math.max(1, ageMs(nowMs));
  }

  /** Each member's requests a second since the last call. */
  Map<Member, Double> takeRates(List<Member> members, long nowMs) {
    Map<Member, Double> rates = new LinkedHashMap<>();
    for (Member member : members) {
      long[] count = byMember.get(member.incarnation());
      if (count != null) {
        rates.put(member, count[0] * 1000.0 / Math.max(1, ageMs(nowMs)));
      }
    }
    byMember.clear();
    movable = 0;
    sinceMs = nowMs;
    return rates;
  }
}
