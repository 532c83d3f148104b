package io.anabranch.engine.storage;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bundle.Manifest;
import io.anabranch.engine.file.ClusterId;
import io.anabranch.engine.file.DataException;
import io.anabranch.engine.file.FileKind;
import io.anabranch.engine.format.Format;
import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.host.Fsync;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.replica.Section;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** All that this node keeps on disk. Until it belongs to a cluster, it has no files. */
public final class DataFolder {
  /** The most slices of one kind of background work in a step, however many shards have some. */
  public static final int SLICES_PER_STEP = 2;

  private static final long ROLL_RETRY_MS = 30_000;
  private static final long SPARE_DISK_BYTES = 64 << 20;

  /** No preamble is longer, and no log with a batch in it is this short. */
  private static final int EMPTY_LOG_BYTES = 48;

  private static final Pattern UNFINISHED =
      Pattern.compile(
          "(shard-|spool-|identity|reports|paused|votes).*" + Pattern.quote(FileKind.UNFINISHED));

  private final Host host;
  private final Disk disk;
  private final Fsync fsync;
  private final Limits limits;
  private final Shelf shelf;
  private final boolean isCache;
  private final DiskHealth health;
  private final Syncs syncs;
  private final MergedBundles mergedBundles;
  private final Merges merges;
  private final HeapBudget heap;
  private final NoteFile reports;
  private final NoteFile paused;
  private final VoteFile votes;
  private @Nullable Identity identity;
  private long rollAtMs = Long.MIN_VALUE;

  public DataFolder(Settings settings, Host host) {
    this.host = host;
    this.disk = host.disk();
    this.fsync = settings.fsync();
    this.limits = settings.limits();
    this.health = new DiskHealth(host);
    this.reports = new NoteFile(disk, NoteFile.REPORTS);
    this.paused = new NoteFile(disk, NoteFile.PAUSED);
    this.votes = new VoteFile(disk, health, limits);
    this.shelf = new Shelf(this, host, limits);
    this.isCache = settings.part().isCache();
    this.syncs = new Syncs(shelf, host, fsync, health, this::rollLogs);
    this.mergedBundles = new MergedBundles(this);
    this.merges = new Merges(this, mergedBundles, host, limits);
    this.heap = new HeapBudget(this, host, limits);
    shelf.open(Shard.SYSTEM, Hold.HELD);
    if (!isCache) {
      shelf.open(Shard.DATA, Hold.HELD);
    }
  }

  /** A last say on what recovery found, before any file changes. */
  public interface Check {
    void accept(Identity found) throws DataException;
  }

  /** Reads the folder. If that or the check fails, no file has changed. */
  public void recover(Check check) throws IOException {
    List<String> names = disk.list();
    if (names.contains(Identity.FILE)) {
      Identity found = Identity.read(disk);
      if (found.held().contains(Shard.DATA) == isCache) {
        throw new DataException(
            isCache
                ? "the folder holds data, and a cache holds none; start the cache with an empty folder"
                : "the folder is that of a cache; start it with --cache, or start a full member with an empty folder");
      }
      List<Recovery> recoveries = readShards(found, names);
      check.accept(found);
      for (Recovery recovery : recoveries) {
        recovery.finish(host.events());
      }
      // A killed process may have left a file whose name is not on the disk yet.
      disk.syncFolder();
      identity = found;
      shelf.finishDropping();
    } else {
      requireNoData(names);
    }
    for (String name : names) {
      if (UNFINISHED.matcher(name).matches() || mergedBundles.isStray(name)) {
        disk.delete(name);
      }
    }
  }

  /** Reads the folder and changes nothing; returns what a start would mend. */
  public List<String> inspect() throws IOException {
    List<String> names = disk.list();
    if (!names.contains(Identity.FILE)) {
      requireNoData(names);
      throw new DataException(
          disk.describe(Identity.FILE) + " is missing, so this is no data folder");
    }
    identity = Identity.read(disk);
    if (!identity.held().contains(Shard.DATA)) {
      shelf.forget(Shard.DATA);
    }
    return readShards(identity, names).stream()
        .flatMap(recovery -> recovery.findings().stream())
        .toList();
  }

  /** Whether a file of this name holds, or belongs with, a node's data. */
  public static boolean isData(String name) {
    return (name.startsWith("shard-")
            || name.startsWith("merged-")
            || name.equals(Identity.FILE)
            || name.equals(VoteFile.NAME))
        && !name.endsWith(FileKind.UNFINISHED);
  }

  /** The name of a file that is of no use after this process, and that the next start deletes. */
  public static String spoolName(long number) {
    return "spool-" + HexFormat.of().toHexDigits(number) + FileKind.UNFINISHED;
  }

  /** Null until the node has founded or joined a cluster. */
  public @Nullable Identity identity() {
    return identity;
  }

  /** What the cluster may store and send. It means nothing until there is an {@link #identity}. */
  public Format format() {
    return shelf.format();
  }

  /** Whether the node has had its first copy. */
  public boolean isComplete() {
    return identity != null && identity.complete();
  }

  /**
   * Records who this node is, once all that was committed is on disk. The first time creates the
   * logs.
   */
  public void become(ClusterId cluster, String name, long id, long term, Identity.Stage stage)
      throws IOException {
    Identity before = identity;
    if (before != null) {
      record(
          new Identity(
              cluster, before.format(), name, id, term, stage, before.held(), before.dropped()),
          shards());
      return;
    }
    try {
      for (Shard shard : shards()) {
        shard.log().roll(cluster);
      }
    } catch (IOException problem) {
      health.failed(problem);
      throw problem;
    }
    record(
        new Identity(
            cluster,
            format(),
            name,
            id,
            term,
            stage,
            isCache ? Set.of() : Set.of(Shard.DATA),
            Set.of()),
        List.of());
  }

  /** Writes the identity, once these shards are on disk. */
  void record(Identity next, List<Shard> first) throws IOException {
    try {
      for (Shard shard : first) {
        shard.log().sync();
      }
      next.write(disk);
    } catch (IOException problem) {
      health.failed(problem);
      throw problem;
    }
    identity = next;
  }

  /** Takes an identity that is yet to be written. */
  void intend(Identity next) {
    identity = next;
  }

  /** The manifest of a bundle that this node makes now. */
  public Manifest manifest(Identity maker, String recipient, List<Section> sections) {
    return new Manifest(
        maker.cluster(),
        maker.format(),
        host.random().nextLong(),
        maker.name(),
        maker.id(),
        maker.term(),
        recipient,
        host.clock().wallMs(),
        sections);
  }

  /** Deletes a file that nothing needs any more, and closes it if it is open. */
  public void discard(String name, @Nullable DiskFile open) {
    try {
      disk.delete(name);
    } catch (IOException problem) {
      host.events().warn("Could not delete " + disk.describe(name) + ": " + problem.getMessage());
    }
    if (open != null) {
      open.close();
    }
  }

  public NoteFile reports() {
    return reports;
  }

  public VoteFile votes() {
    return votes;
  }

  public NoteFile paused() {
    return paused;
  }

  public HeapBudget heap() {
    return heap;
  }

  Limits limits() {
    return limits;
  }

  /** Throws rather than let a spool of this size take the last of the disk, which the log needs. */
  public void checkRoomFor(long spoolBytes) throws IOException {
    if (disk.freeBytes() < Math.min(SPARE_DISK_BYTES, spoolBytes / 4)) {
      throw new IOException("the disk is nearly full");
    }
  }

  public Merges merges() {
    return merges;
  }

  MergedBundles mergedBundles() {
    return mergedBundles;
  }

  /** In the order of their ids. */
  public List<Shard> shards() {
    return shelf.all();
  }

  /** All but the system shard. */
  public List<Shard> dataShards() {
    return shards().subList(1, shards().size());
  }

  /** A shard that is known to be here. */
  public Shard shard(int id) {
    return Objects.requireNonNull(shelf.find(id));
  }

  /** In all data shards, as of now. */
  public long keyCount() {
    return dataShards().stream()
        .mapToLong(shard -> shard.replica().keyCount(host.clock().wallMs()))
        .sum();
  }

  public Shelf shelf() {
    return shelf;
  }

  /** The two shards that a folder begins with are loading for as long as the node is joining. */
  public Hold holdOf(Shard shard) {
    return shard.id() <= Shard.DATA && !isComplete() ? Hold.LOADING : shard.hold();
  }

  public DiskHealth health() {
    return health;
  }

  /**
   * Logs what these shards have not committed; returns false, and logs none of it, if the disk
   * fails.
   */
  public boolean append(List<Shard> changed) {
    for (int i = 0; i < changed.size(); i++) {
      Shard shard = changed.get(i);
      try {
        shard.log().write(shard.replica().uncommitted().frames(), syncsAtOnce(shard));
      } catch (IOException problem) {
        IOException reported = problem;
        for (Shard written : changed.subList(0, i)) {
          reported = written.log().takeBack(reported);
        }
        health.failed(reported);
        return false;
      }
    }
    for (Shard shard : changed) {
      boolean syncing = syncsAtOnce(shard);
      shard.log().keep(shard.replica().uncommitted(), syncing);
      if (syncing) {
        shard.synced(shard.replica().clock().copy(), shard.log().end());
      }
    }
    health.succeeded();
    return true;
  }

  boolean append(Shard shard, Jump jump) {
    try {
      shard.log().append(jump, fsync == Fsync.ALWAYS);
    } catch (IOException problem) {
      health.failed(problem);
      return false;
    }
    syncs.request();
    return true;
  }

  /** Syncs a committed shard before it returns, and says whether that succeeded. */
  public boolean syncNow(Shard shard) {
    return syncs.syncNow(shard);
  }

  /** Asks for all that is committed to be synced, whatever the policy. */
  public void requestSync() {
    syncs.request();
  }

  /** Called at the end of every turn, when all is committed. */
  public void endTurn() {
    heap.measureIfDue();
    shelf.reserve().check();
    if (identity != null) {
      syncs.startIfDue();
    }
  }

  /**
   * One step of background work, when all is committed; returns whether more should follow soon.
   *
   * @param isHeldByAll whether every member has acknowledged a clock of the shard with this id
   */
  public boolean step(BiPredicate<Integer, VersionVector> isHeldByAll) {
    if (health.isRetryDue()) {
      retryDisk();
    }
    boolean more = heap.step();
    more |= merges.step();
    if (identity == null) {
      return more;
    }
    if (!syncs.isRunning()) {
      shelf.closeDropped();
    }
    int busy = 0;
    for (Shard shard : shards()) {
      if (busy < SLICES_PER_STEP
          && shard.snapshots().step(identity, clock -> isHeldByAll.test(shard.id(), clock))) {
        busy++;
      }
      if (shouldRoll(shard)) {
        syncs.request();
      }
    }
    return more || busy > 0;
  }

  /** Syncs the logs. */
  public void sync() throws IOException {
    for (Shard shard : shards()) {
      if (identity != null && !shard.log().isSynced()) {
        shard.log().sync();
      }
    }
  }

  public void close() {
    shards().forEach(shard -> shard.snapshots().abandon());
    shelf.closeDropped();
    merges.close();
    reports.close();
    paused.close();
    votes.close();
    shards().forEach(shard -> shard.log().close());
  }

  private List<Recovery> readShards(Identity found, List<String> names) throws IOException {
    shelf.setFormat(found.format());
    found.held().forEach(id -> shelf.open(id, Hold.HELD));
    for (String name : names) {
      int id = Shelf.shardOf(name);
      if (id > Shard.DATA && LogFile.isOf(id, name) && !found.dropped().contains(id)) {
        shelf.open(id, Hold.LOADING);
      }
    }
    List<Recovery> recoveries = new ArrayList<>();
    for (Shard shard : shards()) {
      Recovery recovery = new Recovery(disk, found.cluster(), this, shard);
      recovery.read(names);
      recoveries.add(recovery);
    }
    reports.read(found.cluster(), names);
    paused.read(found.cluster(), names);
    votes.read(found.cluster(), names);
    return recoveries;
  }

  private void retryDisk() {
    try {
      for (Shard shard : shards()) {
        shard.log().repair();
      }
      if (identity != null) {
        shelf.finishDropping();
      }
      health.tryAgain();
    } catch (IOException problem) {
      health.failed(problem);
    }
  }

  private boolean syncsAtOnce(Shard shard) {
    return fsync == Fsync.ALWAYS || shard.syncsNextAppend();
  }

  private boolean shouldRoll(Shard shard) {
    return shard.log().isFull() && host.clock().monotonicMs() >= rollAtMs;
  }

  /**
   * Done just after a background sync, so that little is left for the one that it has to wait for.
   */
  private void rollLogs() {
    ClusterId cluster = Objects.requireNonNull(identity).cluster();
    shards().forEach(shard -> shard.snapshots().rollIfAwaited(cluster));
    try {
      for (Shard shard : shards()) {
        if (shouldRoll(shard) && shard.log().isCheapToRoll()) {
          shard.log().roll(cluster);
        }
      }
    } catch (IOException problem) {
      rollAtMs = host.clock().monotonicMs() + ROLL_RETRY_MS;
      host.events()
          .warn(
              "The log goes on in its current file, since starting a new one failed: "
                  + problem.getMessage());
    }
  }

  /** Without an identity, only the empty logs of an interrupted first start may be here. */
  private void requireNoData(List<String> names) throws IOException {
    for (String name : names) {
      if (isData(name)) {
        DiskFile file = disk.open(name);
        long size = file.size();
        file.close();
        if (size > EMPTY_LOG_BYTES || !name.endsWith("-0000000000000000.log")) {
          throw new DataException(
              disk.describe(Identity.FILE) + " is missing, though the folder holds data");
        }
      }
    }
  }
}
