package io.anabranch.engine.command;

import io.anabranch.engine.access.ClusterSecret;
import io.anabranch.engine.access.Users;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.keyspace.ContextCodec;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.keyspace.MemoryLimit;
import io.anabranch.engine.keyspace.Recency;
import io.anabranch.engine.keyspace.Signer;
import io.anabranch.engine.keyspace.TokenCodec;
import io.anabranch.engine.peer.Cluster;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.script.Scripts;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.storage.Snapshots;
import io.anabranch.engine.store.Store;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The parts of a node that commands may use. */
public final class Node {
  /** With less left over, a small heap spends seconds in collections during one large command. */
  private static final long COLLECTOR_RESERVE_BYTES = 4 << 20;

  private final Settings settings;
  private final Host host;
  private final DataFolder folder;
  private final Cluster cluster;
  private final Router router;
  private final LocalShards shards;
  private final Crew crew;
  private final SerialShards serial;
  private final @Nullable Cache cache;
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

  private final RandomGenerator random;
  private @Nullable Signer signer;

  long commandsRun;
  long commandsForwarded;

  /** Whether memory was over its limit, with nothing to evict, when the present command began. */
  boolean isOutOfMemory;

  public Node(Settings settings, Host host, DataFolder folder, Cluster cluster) {
    this.settings = settings;
    this.host = host;
    this.folder = folder;
    this.cluster = cluster;
    this.cache =
        settings.part().isCache() ? new Cache(host, settings.part(), settings.limits()) : null;
    this.keyspace = cache != null ? cache.keyspace() : folder.shard(Shard.DATA).keyspace();
    this.router = new Router(this, cluster.atlas().scopes());
    this.random = new SplittableRandom(host.random().nextLong());
    this.startedAtMs = host.clock().monotonicMs();

    this.changes = new Changes(this, pubSub, sessions, turn);
    this.memory = new MemoryLimit(host.clock(), random);
    this.admission = new Admission(this);
    this.users = new Users(settings.access().users());
    this.scripts =
        new Scripts(
            host.clock(),
            host.events(),
            settings.limits().bufferBytes(),
            settings.limits().tableBytes());
    this.config = new Config(this);
    this.crew = new Crew(this);
    this.serial = new SerialShards(this);
    memory.countAlso(serial::tentativeBytes);
    memory.corroborateBy(cluster.acknowledgements()::corroborated);
    memory.holdWithin(
        folder.heap()::isFull, folder.heap()::isRoomWanted, folder.heap()::spareBytes);
    folder.heap().countAlso(this::bytesBesideStore);
    this.shards = new LocalShards(this);
    folder.shelf().listen(shards);
    cluster.broadcasts().listen(new LocalSubscribers(pubSub, cache));
    cluster.demand().measureLoadBy(() -> commandsRun);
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

  /** The keys of a plain cluster, or a cache's copies. Its time is that of all shards. */
  public Keyspace keyspace() {
    return keyspace;
  }

  /** Sets the time for the commands that follow. */
  public void readClock() {
    keyspace.setTime(cluster.clock().wallMs());
  }

  public LocalShards shards() {
    return shards;
  }

  public SerialShards serial() {
    return serial;
  }

  /** The store that has a key here, as far as a guess goes. */
  public @Nullable Store storeOf(Bytes name) {
    if (router.isPlain()) {
      return keyspace.replica().store();
    }
    Shard shard = folder.shelf().find(Locator.shardOf(router.scopes().placeOf(name)));
    return shard == null ? null : shard.replica().store();
  }

  /** Has the workers run the commands that they were given. */
  public void finishCommands() {
    crew.finish();
  }

  /** Routes by the scopes of the system shard from now on. Call it only when all is committed. */
  public void noteScopes() {
    Scopes scopes = cluster.atlas().scopes();
    if (!scopes.equals(router.scopes())) {
      router.setScopes(scopes);
      changes.moved();
    }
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
    boolean exceeded = memory.isShort();
    boolean mayWrite =
        exceeded
            && folder.isComplete()
            && folder.health().refusal() == null
            && !cluster.self().isRetiring();
    boolean isStuck = exceeded && !(mayWrite && memory.makeRoom(keyspace.nowMs()));
    isOutOfMemory = isStuck && memory.isExceeded();
    return exceeded && !isStuck && memory.isShort();
  }

  /** What a command may take of the data's share of the heap; negative if that has no room. */
  long spareBytes() {
    // Memory that is yet to be given back is of no use to the command that runs now.
    long takenBytes = Math.max(folder.heap().neededBytes(), folder.heap().takenBytes());
    return settings.limits().dataBytes() - takenBytes - COLLECTOR_RESERVE_BYTES;
  }

  /** Frees the memory that is not the heap's. */
  public void close() {
    scripts.close();
  }

  public DataFolder folder() {
    return folder;
  }

  /** A key by the name that clients know; null unless this node has its shard. */
  @Nullable Key find(Bytes name) {
    if (router.isPlain()) {
      return keyspace.key(name);
    }
    Scopes.Place place = router.scopes().placeOf(name);
    Shard shard = folder.shelf().serving(Locator.shardOf(place));
    return shard == null ? null : serial.shown(shard).key(place.key());
  }

  /** Those of the data shards. */
  Stream<Snapshots> snapshots() {
    return folder.dataShards().stream().map(Shard::snapshots);
  }

  Router router() {
    return router;
  }

  Crew crew() {
    return crew;
  }

  /** Null unless this node is a cache member. */
  @Nullable Cache cache() {
    return cache;
  }

  Cluster cluster() {
    return cluster;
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

  ContextCodec contexts(int shard) {
    return new ContextCodec(signer(), shard);
  }

  TokenCodec tokens() {
    return new TokenCodec(signer());
  }

  private long bytesBesideStore(Shard shard) {
    Recency recency = shard.keyspace().recency();
    return (recency == null ? 0 : recency.heapBytes())
        + shard.keyspace().viewBytes()
        + (shard.replica().mode() == Mode.ORDERED ? serial.ordered(shard.id()).heapBytes() : 0);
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
