package io.anabranch.engine.scope;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import java.util.Collections;
import java.util.List;

/**
 * Where a scope's shards are to be, and how writes get there.
 *
 * @param replicas 0 for a copy on every member that may hold one
 * @param perSite whether there are so many copies at each site, and not in all
 * @param tags a member needs one of them; empty for any member
 * @param primary the member that commits in an ordered scope, and so owns all its shards; or empty
 * @param quorum counts only in a strict scope
 * @param followsDemand whether holders may add {@link Guest}s
 */
public record Rule(
    int replicas,
    boolean perSite,
    List<String> tags,
    String primary,
    Quorum quorum,
    Ship ship,
    boolean followsDemand) {
  public static final Rule EVERYWHERE = new Rule(0, false, List.of());

  public static final String DEMAND_NEEDS_REPLICAS =
      "PLACEMENT demand needs a number of REPLICAS, which is the fewest copies";

  public Rule(int replicas, boolean perSite, List<String> tags) {
    this(replicas, perSite, tags, "", Quorum.MAJORITY, Ship.LIVE, false);
  }

  public static Rule readFrom(ByteReader in) {
    return new Rule(
        in.readInt(),
        in.readBoolean(),
        Profile.readLabels(in),
        in.readText(),
        Quorum.readFrom(in),
        Ship.readFrom(in),
        in.readBoolean());
  }

  public void writeTo(ByteWriter out) {
    Profile.writeLabels(out.writeVarint(replicas).writeBoolean(perSite), tags);
    quorum.writeTo(out.writeText(primary));
    ship.writeTo(out);
    out.writeBoolean(followsDemand);
  }

  /** Whether data under this rule may be on that member's disk. */
  public boolean allows(Profile member) {
    return member.role() != Profile.Role.CACHE
        && (tags.isEmpty() || !Collections.disjoint(tags, member.tags()));
  }
}
