package io.anabranch.engine.member;

import io.anabranch.engine.host.Clock;
import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.engine.network.Ring;
import io.anabranch.engine.replica.ShardIds;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Shard;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * The members that this node keeps links to. In a small cluster that is everyone. Otherwise it is
 * those that share a shard with it, a few more that tie the cluster together, and those that it has
 * lately had to ask. Of a shard with many holders, a sparse overlay takes only its own edges.
 */
public final class Neighbours {
  private static final int MAX_FULL_MESH = 32;
  private static final long KEEP_MS = 60_000;
  private static final long LOOK_AGAIN_MS = 1000;

  private final Roster roster;
  private final Self self;
  private final Clock clock;
  private final NetworkSettings network;
  private final Trees trees;
  private final Map<Long, Long> askedAtMs = new HashMap<>();
  private @Nullable Atlas knownAtlas;
  private long lookedAtMs;
  private Set<String> standing = Set.of();
  private @Nullable List<Member> wanted;

  Neighbours(
      Roster roster,
      Self self,
      Clock clock,
      NetworkSettings network,
      LongPredicate isInTouch,
      Vitals vitals) {
    this.roster = roster;
    this.self = self;
    this.clock = clock;
    this.network = network;
    this.trees =
        new Trees(
            self,
            roster,
            clock,
            run -> isInTouch.test(run) || (!isFullMesh() && !vitals.isSuspected(run)));
  }

  public Trees trees() {
    return trees;
  }

  public boolean isFullMesh() {
    Atlas atlas = roster.atlas();
    return atlas.members().size() <= MAX_FULL_MESH
        || (atlas.usesPlainShard() && !network.overlay().isSparse());
  }

  /** Asks for a link to a member, for some time. */
  public void demand(long incarnation) {
    if (!isFullMesh() && askedAtMs.put(incarnation, clock.monotonicMs()) == null) {
      wanted = null;
    }
  }

  public List<Member> wanted() {
    Atlas atlas = roster.atlas();
    if (isFullMesh()) {
      return atlas.members();
    }
    long nowMs = clock.monotonicMs();
    if (!atlas.equals(knownAtlas) || nowMs - lookedAtMs >= LOOK_AGAIN_MS) {
      knownAtlas = atlas;
      lookedAtMs = nowMs;
      standing = standingIn(atlas);
      wanted = null;
    }
    if (askedAtMs.values().removeIf(atMs -> nowMs - atMs > KEEP_MS) || wanted == null) {
      wanted = atlas.members().stream().filter(this::isWanted).toList();
    }
    return wanted;
  }

  /** The runs whose reports a member may have a use for. */
  public Set<Long> reportedTo(long reader, Acknowledgements known) {
    return isFullMesh() || roster.atlas().usesPlainShard()
        ? known.runs()
        : roster.atlas().fellowsOf(reader);
  }

  /** Nobody can call a member that only dials out, so it calls all who might want to. */
  private boolean isWanted(Member member) {
    return standing.contains(member.name())
        || askedAtMs.containsKey(member.incarnation())
        || (self.member().address().isDialOnly() && !member.address().isDialOnly());
  }

  private Set<String> standingIn(Atlas atlas) {
    Set<String> names = new HashSet<>(network.links());
    Set<Integer> shards = new HashSet<>(atlas.ownedBy(self.name()));
    shards.addAll(atlas.shardsOf(self.incarnation()));
    for (int shard : shards) {
      if (!atlas.isInUse(shard)) {
        continue;
      }
      if (!isThinnedOut(atlas, shard)) {
        names.addAll(atlas.owners(shard));
        atlas.holders(shard).forEach(holder -> names.add(holder.name()));
      } else {
        names.addAll(trees.neighboursIn(shard));
      }
    }
    List<Member> ring = atlas.members();
    int own =
        (int) ring.stream().filter(member -> member.name().compareTo(self.name()) < 0).count();
    Ring.calledFrom(own, ring.size()).forEach(place -> names.add(ring.get(place).name()));
    names.add(self.name());
    return names;
  }

  /** A copy that is loading has no place in the tree yet; the ring brings it the plain shard. */
  private boolean isThinnedOut(Atlas atlas, int shard) {
    return network.overlay().isSparse()
        && (shard == Shard.DATA
            || (atlas.holders(shard).size() > MAX_FULL_MESH
                && !ShardIds.mode(shard).isSerial()
                && atlas.holdOf(self.incarnation(), shard) == Hold.HELD));
  }
}
