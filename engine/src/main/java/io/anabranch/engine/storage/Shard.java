package io.anabranch.engine.storage;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.replica.Replica;

/** A shard as this node holds it: the replica, its log, and how much of that is safely on disk. */
public final class Shard {
  /** Members; every node holds it. */
  public static final int SYSTEM = 0;

  /** The default scope's one shard. */
  public static final int DATA = 1;

  private final Replica replica;
  private final Keyspace keyspace;
  private final Log log;
  private VersionVector durable = new VersionVector();

  Shard(Replica replica, Log log) {
    this.replica = replica;
    this.keyspace = new Keyspace(replica);
    this.log = log;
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
  }
}
