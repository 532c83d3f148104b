package io.anabranch.engine.storage;

import io.anabranch.engine.format.Format;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.replica.Replica;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The shards that a folder has, which come and go. Files of a shard that the identity does not list
 * are one that was still loading; only those that it lists as dropped are ever deleted.
 */
public final class Shelf {
  /** Hears of changes, which happen only when all is committed. */
  public interface Listener {
    void added(Shard shard);

    void dropped(Shard shard);
  }

  private static final Pattern FILE = Pattern.compile("shard-(\\d{1,10})[-.].*");
  private static final long MIN_LOG_SHARE_BYTES = 4 << 20;

  private final DataFolder folder;
  private final Host host;
  private final Limits limits;
  private final Map<Integer, Shard> byId = new HashMap<>();
  private final List<Listener> listeners = new ArrayList<>();

  /** Their logs may be in a sync that is under way. */
  private final List<Shard> unclosed = new ArrayList<>();

  private final Set<Integer> heldUnderThisBase = new HashSet<>();
  private final ActiveShards active = new ActiveShards();
  private final DiskReserve reserve;
  private List<Shard> inOrder = List.of();
  private Limits share;
  private long originBase;
  private Format format = Format.OLDEST;

  Shelf(DataFolder folder, Host host, Limits limits) {
    this.folder = folder;
    this.host = host;
    this.limits = limits;
    this.share = limits;
    this.reserve = new DiskReserve(this, host);
  }

  /**
   * The number that a data shard's origin was made from; each is drawn afresh, so no dot repeats.
   */
  public static long baseOf(int shard, long origin) {
    return origin ^ (shard - Shard.DATA);
  }

  /** The shard that a file is of, or -1. */
  static int shardOf(String name) {
    Matcher parts = FILE.matcher(name);
    return parts.matches() && Long.parseLong(parts.group(1)) <= Integer.MAX_VALUE
        ? Integer.parseInt(parts.group(1))
        : -1;
  }

  /** In the order of their ids. The list is replaced when they change, never changed. */
  public List<Shard> all() {
    return inOrder;
  }

  public ActiveShards active() {
    return active;
  }

  public DiskReserve reserve() {
    return reserve;
  }

  public @Nullable Shard find(int id) {
    return byId.get(id);
  }

  /** Null unless this node has a copy of the shard from which it answers clients. */
  public @Nullable Shard serving(int id) {
    Shard shard = find(id);
    return shard != null && shard.hold().isComplete() && !shard.isExcluded() ? shard : null;
  }

  /** That of the data shards that are added now; 0 before the first. */
  public long originBase() {
    return originBase;
  }

  /** Tells of the shards that are here already, too. */
  public void listen(Listener listener) {
    listeners.add(listener);
    inOrder.forEach(listener::added);
  }

  /** Starts to hold a shard, which is empty and loading. */
  public Shard acquire(int id) throws IOException {
    finishDropping();
    Shard shard = create(id, Hold.LOADING);
    try {
      shard.log().roll(Objects.requireNonNull(folder.identity()).cluster());
    } catch (IOException problem) {
      shard.log().close();
      folder.health().failed(problem);
      throw problem;
    }
    add(shard);
    return shard;
  }

  /** Records that these shards have their first copies. */
  public void complete(List<Shard> loaded) throws IOException {
    Identity identity = Objects.requireNonNull(folder.identity());
    Set<Integer> held = new TreeSet<>(identity.held());
    loaded.forEach(shard -> held.add(shard.id()));
    folder.record(identity.holding(held, identity.dropped()), loaded);
    loaded.forEach(shard -> shard.setHold(Hold.HELD));
  }

  /** Deletes these shards, which no merge may be using. */
  public void drop(List<Shard> handedOver) throws IOException {
    Identity identity = Objects.requireNonNull(folder.identity());
    Set<Integer> held = new TreeSet<>(identity.held());
    Set<Integer> dropped = new TreeSet<>(identity.dropped());
    for (Shard shard : handedOver) {
      held.remove(shard.id());
      dropped.add(shard.id());
    }
    // Whether the record reaches the disk may be unknown, so the shards go in any case.
    for (Shard shard : handedOver) {
      byId.remove(shard.id());
      shard.drop();
      unclosed.add(shard);
    }
    reorder();
    handedOver.forEach(shard -> listeners.forEach(listener -> listener.dropped(shard)));
    folder.intend(identity.holding(held, dropped));
    folder.mergedBundles().replaceShared();
    finishDropping();
  }

  /** Deletes the files of dropped shards, if a failure or a crash has left any. */
  void finishDropping() throws IOException {
    Identity identity = Objects.requireNonNull(folder.identity());
    if (identity.dropped().isEmpty()) {
      return;
    }
    folder.record(identity, List.of());
    try {
      for (String name : host.disk().list()) {
        if (identity.dropped().contains(shardOf(name))) {
          host.disk().delete(name);
        }
      }

      host.disk().syncFolder();
    } catch (IOException problem) {
      folder.health().failed(problem);
      throw problem;
    }
    folder.record(identity.holding(identity.held(), Set.of()), List.of());
    folder.mergedBundles().dropSaved();
  }

  /** Puts a shard here whose files are yet to be made or read. */
  void open(int id, Hold hold) {
    if (!byId.containsKey(id)) {
      add(create(id, hold));
    }
  }

  /** For a folder that turns out to be a cache's. */
  void forget(int id) {
    byId.remove(id);
    reorder();
  }

  /** The limits of one shard, with its share of the log. */
  Limits share() {
    return share;
  }

  /** Call it only while no sync is under way. */
  void closeDropped() {
    unclosed.forEach(shard -> shard.log().close());
    unclosed.clear();
  }

  Format format() {
    return format;
  }

  /** Has every shard, present or future, write in the format of the cluster that the node is in. */
  public void setFormat(Format next) {
    format = next;
    all().forEach(shard -> shard.replica().setFormat(next));
  }

  private Shard create(int id, Hold hold) {
    if (id != Shard.SYSTEM && (heldUnderThisBase.isEmpty() || heldUnderThisBase.contains(id))) {
      heldUnderThisBase.clear();
      originBase = host.random().nextLong();
    }
    if (id != Shard.SYSTEM) {
      heldUnderThisBase.add(id);
    }
    long origin = id == Shard.SYSTEM ? host.random().nextLong() : baseOf(id, originBase);
    Replica replica = new Replica(id, origin, host.random().nextLong());
    replica.setFormat(format);
    return new Shard(replica, hold, host, folder);
  }

  private void add(Shard shard) {
    byId.put(shard.id(), shard);
    shard.replica().onBatch(() -> active.add(shard));
    reorder();
    listeners.forEach(listener -> listener.added(shard));
  }

  private void reorder() {
    inOrder = byId.values().stream().sorted(Comparator.comparingInt(Shard::id)).toList();
    share =
        limits.withLogBytes(
            Math.max(
                Math.min(limits.logBytes(), MIN_LOG_SHARE_BYTES),
                limits.logBytes() / Math.max(1, inOrder.size() - 1)));
  }
}
