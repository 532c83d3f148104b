package io.anabranch.engine.serial;

import io.anabranch.engine.host.Host;
import io.anabranch.engine.keyspace.Book;
import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Vitals;
import io.anabranch.engine.peer.Cluster;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.HeapBudget;
import io.anabranch.engine.storage.Shard;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One ordered or strict shard at this node, with what its protocol asks of the node and the
 * members.
 */
public record Holding(Shard shard, Cluster cluster, DataFolder folder, Host host) {
  public int id() {
    return shard.id();
  }

  public Replica replica() {
    return shard.replica();
  }

  public Book book() {
    return new Book(shard.replica());
  }

  public long wallMs() {
    return host.clock().wallMs();
  }

  public long monotonicMs() {
    return host.clock().monotonicMs();
  }

  public Member self() {
    return cluster.self().member();
  }

  /** Its id is 0 until this node has one. */
  public Seat.Voter voter() {
    return new Seat.Voter(folder.votes().voterOf(self().id()), self().name());
  }

  public Seat.Voter voterOf(Member run) {
    return new Seat.Voter(cluster.atlas().voterOf(run.incarnation()), run.name());
  }

  /** Null while the system shard is behind. */
  public @Nullable Scope scope() {
    return cluster.atlas().scopes().ofShard(id());
  }

  /** Whether the copy is complete, and no merge is under way in it. */
  public boolean isSteady() {
    return shard.hold().isComplete() && !replica().isSweeping() && !replica().isAwaitingMerge();
  }

  /**
   * Whether this node may act on its seat or its votes. Two copies of one folder would each do so.
   */
  public boolean mayAct() {
    long voter = voter().id();
    if (!isSteady()
        || voter == 0
        || !folder.isComplete()
        || folder.health().refusal() != null
        || cluster.self().isOut()) {
      return false;
    }
    for (Member run : cluster.atlas().holders(id())) {
      if (run.incarnation() != self().incarnation()
          && cluster.atlas().voterOf(run.incarnation()) == voter) {
        return false;
      }
    }
    return true;
  }

  /** Whether the scope names this member to write the shard's first seat. */
  public boolean isFounder() {
    Scope scope = scope();
    return scope != null && scope.founderOf(id()) == self().id();
  }

  /**
   * Whether that member has left or been evicted, or no longer has anything to do with the shard.
   */
  public boolean isFounderGone() {
    Scope scope = scope();
    Atlas atlas = cluster.atlas();
    return scope != null
        && atlas.members().stream()
            .noneMatch(
                run -> run.id() == scope.founderOf(id()) && atlas.concerns(run.name(), id()));
  }

  /**
   * The run that holds the shard as this voter, if there is one. A run lists its id only a moment
   * after it has one.
   */
  public @Nullable Member runOf(Seat.Voter voter) {
    for (Member run : cluster.atlas().holders(id())) {
      long listed = cluster.atlas().voterOf(run.incarnation());
      if (run.name().equals(voter.name()) && (listed == voter.id() || listed == 0)) {
        return run;
      }
    }
    return null;
  }

  /** Whether the run is this one, or has reported just now. */
  public boolean isInTouch(Member run) {
    return run.incarnation() == self().incarnation()
        || cluster.acknowledgements().isInTouch(run.incarnation());
  }

  /**
   * The runs that take writes, and have the shard complete and mean to keep it; its best owner
   * first.
   */
  public List<Member> candidates() {
    Atlas atlas = cluster.atlas();
    List<String> owners = atlas.owners(id());
    return atlas.completeHolders(id()).stream()
        .filter(
            run ->
                (owners.isEmpty() || owners.contains(run.name()))
                    && !atlas.isLeaving(run.incarnation())
                    && atlas.voterOf(run.incarnation()) != 0
                    && atlas.profileOf(run.incarnation()).role() == Profile.Role.FULL)
        .sorted(Comparator.comparingInt(run -> owners.indexOf(run.name())))
        .toList();
  }

  /** Whether each owner that takes writes, and passes the first test, is one of these runs. */
  public boolean ownersAreAmong(Predicate<Member> matters, Collection<String> names) {
    Atlas atlas = cluster.atlas();
    List<String> owners = atlas.owners(id());
    return atlas.members().stream()
        .filter(
            run ->
                owners.contains(run.name())
                    && atlas.profileOf(run.incarnation()).role() == Profile.Role.FULL)
        .filter(matters)
        .allMatch(run -> names.contains(run.name()));
  }

  /**
   * Whether another holder has room for more of this shard, by its gossip. That lags, so the shards
   * that both hold are measured here.
   */
  public boolean hasRoom(Member run) {
    Vitals vitals = cluster.vitals();
    if (run.incarnation() == self().incarnation()) {
      return true;
    }
    if (vitals.isFull(run.incarnation()) && isInTouch(run)) {
      return false;
    }
    long writableBytes = vitals.writableBytesOf(run.incarnation());
    HeapBudget heap = folder.heap();
    return writableBytes >= heap.limits().writableBytes()
        || heap.neededBytes(id -> cluster.atlas().holdOf(run.incarnation(), id) != null)
            <= writableBytes;
  }

  /** Ends the record, and has it synced before any peer or client hears of it. */
  public void endSyncedRecord() {
    replica().endRecord();
    shard.syncNextAppend();
  }
}
