package io.anabranch.engine.member;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.storage.Shelf;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Brings the shards that this node holds into line with those that it is to hold. */
public final class Custody implements Shelf.Listener {
  /** Each takes a few syncs, for which clients wait. */
  private static final int ACQUISITIONS_PER_STEP = 4;

  private static final int HELD_PER_ACQUISITION = 16;
  private static final long LONG_STEP_MS = 50;

  private final Members members;
  private final DataFolder folder;
  private final Host host;
  private final Profile profile;
  private final Map<Integer, Loading> loadings = new HashMap<>();
  private final Map<Integer, Handover> handovers = new HashMap<>();

  /** The scopes that this node knew at this clock are on its disk once that is. */
  private @Nullable VersionVector definedAt;

  private @Nullable Scopes defined;
  private @Nullable Scopes durable;

  public Custody(Members members, DataFolder folder, Host host, Profile profile) {
    this.members = members;
    this.folder = folder;
    this.host = host;
    this.profile = profile;
    folder.shelf().listen(this);
  }

  @Override
  public void added(Shard shard) {
    if (shard.id() > Shard.DATA) {
      loadings.put(shard.id(), new Loading(shard));
      handovers.put(shard.id(), new Handover(shard, members));
    }
  }

  @Override
  public void dropped(Shard shard) {
    loadings.remove(shard.id());
    handovers.remove(shard.id());
  }

  /** What this run's row is to say now. */
  public Holdings holdings() {
    Map<Integer, Hold> shards = new TreeMap<>();
    folder.dataShards().forEach(shard -> shards.put(shard.id(), folder.holdOf(shard)));
    return new Holdings(
        members.incarnation(),
        profile,
        members.self().isRetiring(),
        folder.votes().voterOf(members.self().member().id()),
        shards);
  }

  /** Whether this node has all that it is to hold, as far as that can be had. */
  public boolean isSettled() {
    Atlas atlas = members.roster().atlas();
    return atlas.ownedBy(members.self().name()).stream()
        .allMatch(
            id -> {
              Shard shard = folder.shelf().find(id);
              return shard != null
                  && (shard.hold().isComplete()
                      || !Objects.requireNonNull(loadings.get(id))
                          .hasSource(atlas, members.acknowledgements()));
            });
  }

  /** Works out {@link Shard#isExcluded}. */
  public void checkTags(Shard shard) {
    Atlas atlas = members.roster().atlas();
    Scope scope = atlas.scopes().ofShard(shard.id());
    shard.setExcluded(
        scope != null
            && shard.id() > Shard.DATA
            && !scope.rule().allows(profile)
            && atlas.completeHolders(shard.id()).stream()
                .anyMatch(
                    run ->
                        atlas.owners(shard.id()).contains(run.name())
                            && members.acknowledgements().isInTouch(run.incarnation())));
  }

  /** Whether to take a shard's batches from the member that made this report. */
  public boolean mayTake(Shard shard, Report theirs) {
    if (shard.id() <= Shard.DATA || !theirs.holds(shard.id())) {
      return theirs.holds(shard.id());
    }
    Atlas atlas = members.roster().atlas();
    if (shard.refusesData() || atlas.holdOf(theirs.incarnation(), shard.id()) == null) {
      return false;
    }
    if (shard.hold().isComplete()) {
      return true;
    }
    // The sender must know of this copy for good, and must not know of a newer placement.
    Dot listing = Objects.requireNonNull(loadings.get(shard.id())).listing;
    List<String> owners = atlas.owners(shard.id());
    return listing != null
        && (owners.isEmpty() || owners.contains(members.self().name()))
        && theirs.shard(Shard.SYSTEM).durable().covers(listing)
        && (shard.replica().clock().size() > 0
            || system().replica().clock().covers(theirs.shard(Shard.SYSTEM).applied()));
  }

  /**
   * Call it only when all is committed, and the disk takes writes. Returns whether another step
   * should follow soon.
   *
   * @param peersHave what the peers have of the system shard, or null while one has not said
   * @param isInUse whether a bundle is being made of a shard
   */
  public boolean step(Supplier<@Nullable VersionVector> peersHave, IntPredicate isInUse) {
    Atlas atlas = members.roster().atlas();
    if (members.self().isOut()) {
      handovers.values().forEach(Handover::cancel);
      return false;
    }
    List<Shard> loaded = new ArrayList<>();
    List<Shard> handedOver = new ArrayList<>();
    for (Shard shard : folder.shards()) {
      if (shard.id() > Shard.DATA && mayGo(shard, atlas, isInUse)) {
        handedOver.add(shard);
      } else if (shard.id() > Shard.DATA
          && shard.hold() == Hold.LOADING
          && isLoaded(shard, atlas, peersHave.get())) {
        loaded.add(shard);
      }
    }
    try {
      if (!loaded.isEmpty()) {
        folder.shelf().complete(loaded);
        members.reporter().hurry();
      }
      if (!handedOver.isEmpty()) {
        folder.shelf().drop(handedOver);
        members.reporter().hurry();
        host.events()
            .info(
                "Let go of "
                    + handedOver.size()
                    + (handedOver.size() == 1 ? " shard" : " shards")
                    + " that this node no longer has to hold");
      }
      return acquire(atlas);
    } catch (IOException problem) {
      // The disk's health has it, and the next step after its recovery tries again.
      return false;
    }
  }

  private boolean mayGo(Shard shard, Atlas atlas, IntPredicate isInUse) {
    Handover handover = Objects.requireNonNull(handovers.get(shard.id()));
    List<String> owners = atlas.owners(shard.id());
    Scope scope = atlas.scopes().ofShard(shard.id());
    boolean isFree =
        !isInUse.test(shard.id())
            && shard.duty() != Shard.Duty.VOTES
            && !folder.merges().isUsing(shard.id());
    if (isFree && !owners.isEmpty() && !owners.contains(members.self().name())) {
      return handover.step(owners, host.clock().monotonicMs()) && shard.duty() != Shard.Duty.SERVES;
    }
    handover.cancel();
    boolean isBlank = shard.hold() == Hold.LOADING && shard.replica().clock().size() == 0;
    if (scope == null) {
      // A refused import has left it.
      return isFree && isBlank;
    }
    return isFree
        && atlas.scopes().stateOf(scope) == Scopes.State.DROPPED
        && (isBlank || handover.isSpent(atlas, system().replica().clock(), host.clock().wallMs()));
  }

  private boolean isLoaded(Shard shard, Atlas atlas, @Nullable VersionVector peersHave) {
    Loading loading = Objects.requireNonNull(loadings.get(shard.id()));
    Dot last = members.roster().lastWrite();
    if (loading.listing == null
        && last != null
        && atlas.holdOf(last.origin(), shard.id()) == Hold.LOADING) {
      loading.listing = last;
      members.reporter().await(Shard.SYSTEM, last.counter());
    }
    return atlas.scopes().ofShard(shard.id()) != null
        && loading.isDone(atlas, members.acknowledgements(), system().replica().clock(), peersHave);
  }

  private boolean acquire(Atlas atlas) throws IOException {
    int acquired = 0;
    long endMs = host.clock().monotonicMs() + LONG_STEP_MS;
    for (int id : atlas.ownedBy(members.self().name())) {
      if (folder.shelf().find(id) == null
          && !members.self().isRetiring()
          && isDefinedForGood(id, atlas.scopes())) {
        if (!folder.heap().hasRoomForShards(1)) {
          return false;
        }
        // A step costs time for every shard that is here, so a node with many acquires more at
        // once.
        boolean mayGoOn =
            acquired < folder.shards().size() / HELD_PER_ACQUISITION
                && host.clock().monotonicMs() < endMs;
        if (acquired++ >= ACQUISITIONS_PER_STEP && !mayGoOn) {
          return true;
        }
        folder.shelf().acquire(id);
        members.reporter().hurry();
      }
    }
    return false;
  }

  /** Otherwise a power cut could leave acknowledged writes in a shard of no scope. */
  private boolean isDefinedForGood(int shard, Scopes known) {
    if (definedAt != null && system().durable().covers(definedAt)) {
      durable = defined;
      definedAt = null;
    }
    if (durable != null && durable.ofShard(shard) != null) {
      return true;
    }
    if (definedAt == null) {
      definedAt = system().replica().clock().copy();
      defined = known;
    }
    folder.requestSync();
    return false;
  }

  private Shard system() {
    return folder.shard(Shard.SYSTEM);
  }
}
