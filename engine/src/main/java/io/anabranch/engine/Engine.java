package io.anabranch.engine;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.client.Clients;
import io.anabranch.engine.command.Node;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Receiver;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.member.Roster;
import io.anabranch.engine.member.Self;
import io.anabranch.engine.peer.Cluster;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.storage.ActiveShards;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Identity;
import io.anabranch.engine.storage.Shard;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * One node. A single thread passes it connections' bytes and ticks, and after each group of them
 * calls {@link #endTurn}, which logs the turn with one append and only then lets replies and
 * batches out.
 */
public final class Engine {
  /** How often {@link #tick} should be called. */
  public static final long TICK_MS = 20;

  /** A round of a strict shard with one voter takes this many. */
  private static final int SERIAL_STEPS_PER_TURN = 4;

  private final DataFolder folder;
  private final Cluster cluster;
  private final Node node;
  private final Clients clients;
  private final List<Shard> changed = new ArrayList<>();

  private Engine(Settings settings, Host host, DataFolder folder, Roster roster)
      throws IOException {

    this.folder = folder;
    this.cluster = new Cluster(settings, host, folder, roster);
    this.node = new Node(settings, host, folder, cluster);
    this.clients = new Clients(node);
    folder.heap().pauses().noteStart(settings.limits());
    cluster.questions().tunnels().serveWith(clients::acceptTunnel);
  }

  /**
   * Recovers the folder and starts the node.
   *
   * @throws DataException if the folder must not be used as it is; then no file has changed
   */
  public static Engine open(Settings settings, Host host) throws IOException {
    DataFolder folder = new DataFolder(settings, host);
    Roster roster = new Roster(folder, host.events());
    Engine engine;
    try {
      folder.recover(found -> roster.checkNewName(found.name(), settings.name()));
      engine = new Engine(settings, host, folder, roster);
    } catch (IOException problem) {
      folder.close();
      throw problem;
    }
    Identity identity = folder.identity();

    if (identity != null && identity.complete()) {
      host.events()
          .info(
              "Recovered "
                  + folder.keyCount()
                  + " keys of cluster "
                  + identity.cluster()
                  + " as "
                  + engine.cluster.self().name());
      if (engine.cluster.self().status() == Self.Status.LEFT) {
        host.events()
            .warn(
                "This node has left its cluster, and takes no writes. AB.REJOIN makes it a member again");
      }
      host.events().ready();
    }
    engine.tick();
    return engine;
  }

  public Receiver acceptClient(Wire wire) {
    return clients.accept(wire);
  }

  /** For the program that the node is part of: it needs no password, and has every right. */
  public Receiver acceptTrustedClient(Wire wire) {
    return clients.acceptTrusted(wire);
  }

  public Receiver acceptPeer(Wire wire) {
    return cluster.accept(wire);
  }

  /** Commits the turn; returns whether another should follow at once, even if nothing arrives. */
  public boolean endTurn() {
    cluster.questions().tunnels().deliver();
    clients.runScheduled();
    commit();
    boolean more = false;
    for (int left = SERIAL_STEPS_PER_TURN; left > 0 && node.serial().step(); left--) {
      clients.runScheduled();
      commit();
      more = left == 1;
    }
    more |= cluster.endTurn();
    folder.endTurn();
    return more || clients.hasScheduled();
  }

  /**
   * Does what time calls for and a slice of background work, as a turn of its own. Returns whether
   * more work waits, in which case the next tick should come early.
   */
  public boolean tick() {
    commitEveryShard();
    boolean more = folder.step(cluster::isHeldByAll);
    node.noteScopes();
    more |= node.shards().tidy();
    node.readClock();
    more |= node.shards().announceExpiries();
    more |= node.makeRoom();
    commitEveryShard();
    if (folder.isComplete() && folder.health().refusal() == null && !cluster.self().isRetiring()) {
      more |= node.shards().keepUp();
      commit();
    }
    node.serial().tick();
    commit();
    more |= cluster.tick();
    commit();
    clients.tick();
    boolean another = endTurn();
    return more || another;
  }

  /** A plain cluster's keys as of now, for looking at between turns. */
  public Keyspace keyspace() {
    node.readClock();
    return node.keyspace();
  }

  /** Tells of each committed change, wherever it was made. A null key stands for all keys. */
  public void listen(BiConsumer<@Nullable Bytes, Event> listener) {
    node.finishCommands();
    node.changes().listen(listener);
  }

  /** The files, for looking at between turns. */
  public DataFolder folder() {
    return folder;
  }

  /** The members and links, for looking at between turns. */
  public Cluster cluster() {
    return cluster;
  }

  /** Frees what is not on the heap, for a host that drops the engine without stopping it. */
  public void discard() {
    node.close();
  }

  /** Stops cleanly; throws if the last writes could not be synced. */
  public void close() throws IOException {
    commit();
    cluster.close();
    node.close();
    try {
      folder.sync();
    } finally {
      folder.close();
    }
  }

  /** Merges and fetched keys change a store without a batch, and so without making it active. */
  private void commitEveryShard() {
    folder.shards().forEach(folder.shelf().active()::add);
    commit();
  }

  private void commit() {
    node.finishCommands();
    commit(folder.shards().subList(0, 1));
    // A turn's commands may have written to any data shards, and can run again only if none has
    // kept that.
    ActiveShards active = folder.shelf().active();
    boolean logged = commit(active.inOrder());
    active.removeCommitted();
    if (!logged) {
      clients.runAgain();
    }
    node.noteScopes();
    clients.release();
  }

  /** Logs what these shards have not committed, or else undoes all of that and returns false. */
  private boolean commit(List<Shard> shards) {
    changed.clear();
    for (Shard shard : shards) {
      if (shard.replica().hasUncommitted()) {
        changed.add(shard);
      } else {
        // Reads may have settled keys of a merge.
        shard.replica().commit();
      }
    }
    boolean logged = changed.isEmpty() || folder.append(changed);
    for (Shard shard : changed) {
      if (logged) {
        cluster.push(shard, shard.replica().uncommitted());
        shard.replica().commit();
        folder.heap().noteCommitted(shard);
      } else {
        shard.replica().rollBack();
        cluster.rolledBack(shard);
        node.serial().rolledBack(shard);
      }
    }
    return logged;
  }
}
