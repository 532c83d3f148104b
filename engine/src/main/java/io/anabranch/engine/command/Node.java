package io.anabranch.engine.command;

import io.anabranch.engine.access.ClusterSecret;
import io.anabranch.engine.access.Users;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.keyspace.ContextCodec;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.keyspace.MemoryLimit;
import io.anabranch.engine.keyspace.Signer;
import io.anabranch.engine.keyspace.TokenCodec;
import io.anabranch.engine.keyspace.Upkeep;
import io.anabranch.engine.peer.Cluster;
import io.anabranch.engine.script.Scripts;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.storage.Snapshots;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** The parts of a node that commands may use. */
public final class Node {
  private final Settings settings;
  private final Host host;
  private final DataFolder folder;
  private final Cluster cluster;
  private final Upkeep upkeep;
  private final Keyspace keyspace;
  private final Sessions sessions = new Sessions();
  private final Turn turn = new Turn();
  private final PubSub pubSub = new PubSub(turn);
  private final SlowLog slowLog = new SlowLog();
  private final DenialLog denials = new DenialLog();
  private final Latencies latencies = new Latencies();
  private final Users users;
  private final Admission admission;
  private final Changes changes;
  private final MemoryLimit memory;
  private final Config config;
  private final Scripts scripts;
  private final long startedAtMs;
  private final long recoveredConflicts;
  private final RandomGenerator random;
  private @Nullable Signer signer;

  long commandsRun;

  /** Whether memory was over its limit, with nothing to evict, when the present command began. */
  boolean isOutOfMemory;

  public Node(Settings settings, Host host, DataFolder folder, Cluster cluster, Upkeep upkeep) {
    this.settings = settings;
    this.host = host;
    this.folder = folder;
    this.cluster = cluster;
    this.upkeep = upkeep;
    this.keyspace = folder.shard(Shard.DATA).keyspace();
    this.random = new SplittableRandom(host.random().nextLong());
    this.startedAtMs = host.clock().monotonicMs();
    this.recoveredConflicts = keyspace.replica().store().conflicts();
    this.changes = new Changes(keyspace, pubSub, sessions, turn);
    this.memory = new MemoryLimit(keyspace, upkeep, host.clock(), random);
    this.admission = new Admission(this);
    this.users = new Users(settings.access().users());
    this.scripts = new Scripts(host.clock(), host.events(), settings.limits().bufferBytes());
    this.config = new Config(settings, memory, changes, slowLog);
    keyspace.replica().setObserver(changes);
    cluster.onPublished(pubSub::publish);
  }

  public Settings settings() {
    return settings;
  }

  public Host host() {
    return host;
  }

  public Sessions sessions() {
    return sessions;
  }

  public Keyspace keyspace() {
    return keyspace;
  }

  public Turn turn() {
    return turn;
  }

  public Changes changes() {
    return changes;
  }

  /**
   * Evicts some keys if memory is over its limit, between records; returns whether more should go.
   */
  public boolean makeRoom() {
    boolean exceeded = memory.isExceeded();
    boolean mayWrite =
        exceeded
            && folder.isComplete()
            && folder.health().refusal() == null
            && !cluster.self().isRetiring()
            && !keyspace.replica().isClosed();
    isOutOfMemory = exceeded && !(mayWrite && memory.makeRoom());
    return exceeded && !isOutOfMemory && memory.isExceeded();
  }

  /** Frees the memory that is not the heap's. */
  public void close() {
    scripts.close();
  }

  DataFolder folder() {
    return folder;
  }

  Snapshots snapshots() {
    return folder.snapshots(Shard.DATA);
  }

  Cluster cluster() {
    return cluster;
  }

  Upkeep upkeep() {
    return upkeep;
  }

  PubSub pubSub() {
    return pubSub;
  }

  SlowLog slowLog() {
    return slowLog;
  }

  Users users() {
    return users;
  }

  DenialLog denials() {
    return denials;
  }

  Latencies latencies() {
    return latencies;
  }

  /** How often a write has met a concurrent one, not counting those that recovery applied again. */
  long conflicts() {
    return keyspace.replica().store().conflicts() - recoveredConflicts;
  }

  Admission admission() {
    return admission;
  }

  MemoryLimit memory() {
    return memory;
  }

  Scripts scripts() {
    return scripts;
  }

  Config config() {
    return config;
  }

  /** For random picks: quick, and it tells clients nothing of the host's source. */
  RandomGenerator random() {
    return random;
  }

  long uptimeMs() {
    return host.clock().monotonicMs() - startedAtMs;
  }

  ContextCodec contexts() {
    return new ContextCodec(signer());
  }

  TokenCodec tokens() {
    return new TokenCodec(signer());
  }

  private Signer signer() {
    if (signer == null) {
      byte[] id = Objects.requireNonNull(folder.identity()).cluster().secret();
      ClusterSecret secret = settings.access().secret();
      signer = new Signer(secret == null ? id : secret.signingKey(id));
    }
    return signer;
  }
}
