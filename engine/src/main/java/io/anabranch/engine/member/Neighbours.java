package io.anabranch.engine.member;

import io.anabranch.engine.host.Clock;
import io.anabranch.engine.storage.Shard;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The members that this node keeps links to. In a small cluster, or one in which all hold the
 * default scope, that is everyone. Otherwise it is those that share a shard with it, a few more
 * that tie the cluster together, and those that it has lately had to ask.
 */
public final class Neighbours {
  private static final int MAX_FULL_MESH = 32;
  private static final long KEEP_MS = 60_000;
  private static final int STRIDE = 4;

  private final Roster roster;
  private final Self self;
  private final Clock clock;
  private final Map<Long, Long> askedAtMs = new HashMap<>();
  private @Nullable Atlas knownAtlas;
  private Set<String> standing = Set.of();
  private @Nullable List<Member> wanted;

  Neighbours(Roster roster, Self self, Clock clock) {
    this.roster = roster;
    this.self = self;
    this.clock = clock;
  }

  public boolean isFullMesh() {
    Atlas atlas = roster.atlas();
    return atlas.usesPlainShard() || atlas.members().size() <= MAX_FULL_MESH;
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
    if (!atlas.equals(knownAtlas)) {
      knownAtlas = atlas;
      standing = standingIn(atlas);
      wanted = null;
    }
    if (askedAtMs.values().removeIf(atMs -> clock.monotonicMs() - atMs > KEEP_MS)
        || wanted == null) {
      wanted =
          atlas.members().stream()
              .filter(
                  member ->
                      standing.contains(member.name())
                          || askedAtMs.containsKey(member.incarnation()))
              .toList();
    }
    return wanted;
  }

  /** The runs whose reports a member may have a use for. */
  public Set<Long> reportedTo(long reader, Acknowledgements known) {
    return isFullMesh() ? known.runs() : roster.atlas().fellowsOf(reader);
  }

  private Set<String> standingIn(Atlas atlas) {
    Set<String> names = new HashSet<>();
    Set<Integer> shards = new HashSet<>(atlas.ownedBy(self.name()));
    shards.addAll(atlas.shardsOf(self.member().incarnation()));
    shards.remove(Shard.DATA);
    for (int shard : shards) {
      names.addAll(atlas.owners(shard));
      atlas.holders(shard).forEach(holder -> names.add(holder.name()));
    }
    // Steps that grow round the ring of names put every member a few links away.
    List<Member> ring = atlas.members();
    int own =
        (int) ring.stream().filter(member -> member.name().compareTo(self.name()) < 0).count();
    for (int step = 1; step < ring.size(); step = step == 1 ? 2 : step * STRIDE) {
      names.add(ring.get((own + step) % ring.size()).name());
    }
    names.add(self.name());
    return names;
  }
}
