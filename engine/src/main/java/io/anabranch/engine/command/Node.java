package io.anabranch.engine.command;

import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.keyspace.ContextCodec;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.keyspace.Signer;
import io.anabranch.engine.keyspace.TokenCodec;
import io.anabranch.engine.keyspace.Upkeep;
import io.anabranch.engine.peer.Cluster;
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
  private final Sessions sessions = new Sessions();
  private final long startedAtMs;
  private final RandomGenerator random;
  private @Nullable Signer signer;

  long commandsRun;

  public Node(Settings settings, Host host, DataFolder folder, Cluster cluster, Upkeep upkeep) {
    this.settings = settings;
    this.host = host;
    this.folder = folder;
    this.cluster = cluster;
    this.upkeep = upkeep;
    this.random = new SplittableRandom(host.random().nextLong());
    this.startedAtMs = host.clock().monotonicMs();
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
    return folder.shard(Shard.DATA).keyspace();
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
      signer = new Signer(Objects.requireNonNull(folder.identity()).cluster().secret());
    }
    return signer;
  }
}
