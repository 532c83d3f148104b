package io.anabranch.engine.member;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.scope.Placement;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What members have of the system shard, where their reports do not come. Its clock has an entry
 * for every member, so each gossips only a hash, which others know from a clock that they had
 * themselves.
 */
final class GossipedAcknowledgements {
  private static final int MAX_CLOCKS = 16;

  private final Vitals vitals;
  private final Map<Long, VersionVector> byHash = new LinkedHashMap<>();
  private @Nullable VersionVector published;

  GossipedAcknowledgements(Vitals vitals) {
    this.vitals = vitals;
  }

  void publish(VersionVector durable) {
    if (!durable.equals(published)) {
      published = durable;
      long hash = Placement.hash(Bytes.of(durable.encode()));
      vitals.publish(Vitals.Fact.ACKNOWLEDGED, 0, hash);
      byHash.put(hash, durable);
      if (byHash.size() > MAX_CLOCKS) {
        byHash.remove(byHash.keySet().iterator().next());
      }
    }
  }

  boolean covers(long incarnation, VersionVector dots) {
    VersionVector theirs = byHash.get(vitals.of(incarnation, Vitals.Fact.ACKNOWLEDGED, 0));
    return theirs != null && theirs.covers(dots);
  }
}
