package io.anabranch.engine.storage;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.replica.Replica;

/** A shard as this node holds it: the replica, its log, and how much of that is safely on disk. */
public final class Shard {
  /** Members and scopes; every node holds it. */
  public static final int SYSTEM = 0;

  /**
   * On every member but caches; it has the default scope, unless that was founded with shards or
   * replicas.
   */
  public static final int DATA = 1;

  /** What a strict shard needs of this node, whatever its placement says. */
  public enum Duty {
    NONE,
    /** It has commands to finish. */
    SERVES,
    /** It is in the epoch. */
    VOTES
  }

  private final Replica replica;
  private final Keyspace keyspace;
  private final Log log;
  private final Snapshots snapshots;
  private final RecentMerges recentMerges = new RecentMerges();
  private VersionVector durable = new VersionVector();

  private Hold hold;
  private Duty duty = Duty.NONE;
  private boolean syncsNextAppend;
  private boolean dropped;
  private boolean excluded;
  private boolean merged;

  /** Whether {@link ActiveShards} lists it. */
  boolean isActive;

  /** The heap that it took when {@link HeapBudget} last looked. */
  long measuredBytes;

  private long peakBytes;

  Shard(Replica replica, Hold hold, Host host, DataFolder folder) {
    this.replica = replica;
    this.hold = hold;
    this.keyspace = new Keyspace(replica);
    this.log = new Log(host.disk(), replica.shard(), () -> folder.shelf().share());
    this.snapshots = new Snapshots(this, host, folder);
  }

  public Hold hold() {
    return hold;
  }

  /** Between held and yielding, which the disk does not tell apart; only when all is committed. */
  public void setHold(Hold hold) {
    this.hold = hold;
  }

  public Duty duty() {
    return duty;
  }

  public void setDuty(Duty duty) {
    this.duty = duty;
  }

  /**
   * Whether its tags bar this node while an owner can serve. The copy then only waits to be handed
   * over.
   */
  public boolean isExcluded() {
    return excluded && duty == Duty.NONE;
  }

  public void setExcluded(boolean excluded) {
    this.excluded = excluded;
  }

  /** Whether it is on its way out, and so takes no more writes from peers. */
  public boolean refusesData() {
    return (hold == Hold.YIELDING || excluded) && duty == Duty.NONE;
  }

  /** Has this turn's writes synced before anyone hears of them, whatever the policy. */
  public void syncNextAppend() {
    syncsNextAppend = true;
  }

  /** Whether all that the replica has would survive a power cut. */
  public boolean isDurable() {
    return durable.covers(replica.clock());
  }

  /** Whether this node has let go of it. Acquiring it again makes another object. */
  public boolean isDropped() {
    return dropped;
  }

  public Snapshots snapshots() {
    return snapshots;
  }

  public RecentMerges recentMerges() {
    return recentMerges;
  }

  /** Whether a bundle has moved its clock since the last call. */
  public boolean takeMerged() {
    boolean taken = merged;
    merged = false;
    return taken;
  }

  boolean syncsNextAppend() {
    return syncsNextAppend;
  }

  /** Returns how far this size is below the largest that was noted. */
  long noteSize(long bytes) {
    peakBytes = Math.max(peakBytes, bytes);
    return peakBytes - bytes;
  }

  void forgetPeakSize() {
    peakBytes = 0;
  }

  void noteMerged() {
    merged = true;
  }

  void drop() {
    dropped = true;
    snapshots.end();
  }

  public int id() {
    return replica.shard();
  }

  public Replica replica() {
    return replica;
  }

  public Keyspace keyspace() {
    return keyspace;
  }

  public Log log() {
    return log;
  }

  /** What would survive a power cut. The vector is replaced when that grows, never changed. */
  public VersionVector durable() {
    return durable;
  }

  void synced(VersionVector clock, long position) {
    if (clock.covers(durable)) {
      durable = clock;
    }
    log.syncedUpTo(position);
    syncsNextAppend &= replica.hasUncommitted() && !isDurable();
  }
}
