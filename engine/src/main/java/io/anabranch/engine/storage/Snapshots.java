package io.anabranch.engine.storage;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bundle.Manifest;
import io.anabranch.engine.bundle.Packing;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.file.ClusterId;
import io.anabranch.engine.file.FileKind;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.replica.Section;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Takes one shard's snapshots, a step at a time, and cuts the log that they make needless. */
public final class Snapshots {
  private static final long RETRY_AFTER_MS = 30_000;

  /** A snapshot that is under way. */
  private final class Attempt {
    final DiskFile file;
    final Writeback writeback;
    final Packing packing;
    final Job job;
    final boolean compacts;
    final long recoveryCost;
    boolean written;
    boolean synced;
    boolean renamed;

    Attempt(DiskFile file, Packing packing, Job job, boolean compacts, long recoveryCost) {
      this.file = file;
      this.packing = packing;
      this.writeback = new Writeback(host.disk(), file, limits());
      this.job = job;
      this.compacts = compacts;
      this.recoveryCost = recoveryCost;
    }

    VersionVector clock() {
      return packing.manifest().sections().get(0).gives();
    }
  }

  private final Shard shard;
  private final Host host;

  private final DataFolder folder;
  private final String name;

  private @Nullable Attempt attempt;
  private @Nullable Job requested;
  private boolean compactionRequested;
  private boolean awaitsRoll;
  private VersionVector saved = new VersionVector();
  private long savedCost;
  private long mergeCost;
  private long notBeforeMs = Long.MIN_VALUE;
  private long lastSavedMs;
  private @Nullable String lastFailure;

  Snapshots(Shard shard, Host host, DataFolder folder) {
    this.shard = shard;
    this.host = host;

    this.folder = folder;
    this.name = fileName(shard.id());
    this.lastSavedMs = host.clock().wallMs();
  }

  static String fileName(int shard) {
    return "shard-" + shard + ".snapshot";
  }

  /** Asks for a snapshot of no earlier than now. */
  public Job request() {
    requested = requested == null ? new Job() : requested;
    return requested;
  }

  /** Asks for a snapshot that replaces all of the log so far, whoever lacks it. */
  public Job compact() {
    compactionRequested = true;
    awaitsRoll = true;
    return request();
  }

  public boolean isRunning() {
    return attempt != null;
  }

  /** When the last snapshot was completed, or else when the node started. */
  public long lastSavedMs() {
    return lastSavedMs;
  }

  /** Why the last attempt failed, or null if it did not. */
  public @Nullable String lastFailure() {
    return lastFailure;
  }

  /** The clock of the snapshot on disk. */
  VersionVector saved() {
    return saved;
  }

  void recovered(VersionVector snapshot, long replayedBytes) {
    saved = snapshot;
    savedCost = shard.log().end() - replayedBytes;
  }

  /** A start would have to repeat this merge, which counts as so much log. */
  void noteMerge(Section section, long bundleBytes) {
    long searchBytes =
        section.partial() || section.needs().size() == 0
            ? 0
            : shard.replica().store().usedBytes() / 2;
    mergeCost += bundleBytes + searchBytes + limits().segmentBytes() / 64;
    if (shard.id() == Shard.SYSTEM) {
      // It is small, and would otherwise keep the whole bundle in the folder.
      request();
    }
  }

  /** Called just after a sync, when starting a new log file is cheap. */
  void rollIfAwaited(ClusterId cluster) {
    try {
      if (awaitsRoll && !shard.log().isActiveFileEmpty()) {
        shard.log().roll(cluster);
      }
      awaitsRoll = false;
    } catch (IOException problem) {
      failRequest(problem.getMessage());
    }
  }

  /**
   * Called right after a commit; returns whether another step should follow soon.
   *
   * @param isHeldByAll whether every member has acknowledged a clock
   */
  boolean step(Identity identity, Predicate<VersionVector> isHeldByAll) {
    cutLog(isHeldByAll);
    shard.recentMerges().dropNeedless(isHeldByAll, shard.log());
    if (awaitsRoll) {
      folder.requestSync();
      if (folder.health().refusal() != null) {
        failRequest(folder.health().refusal());
      }
    }
    try {
      if (attempt == null
          && !awaitsRoll
          && !shard.replica().isSweeping()
          && (requested != null || isDue())) {
        begin(identity);
      }
      return attempt != null && advance(attempt);
    } catch (IOException problem) {
      fail(problem);
      return false;
    }
  }

  /** Drops the snapshot that is under way, if there is one. */
  void abandon() {
    if (attempt != null) {
      attempt.packing.abandon();
      folder.discard(name + FileKind.UNFINISHED, attempt.file);
      attempt = null;
    }
  }

  /** The shard is dropped, so there is nothing left to save. */
  void end() {
    Stream.of(requested, attempt == null ? null : attempt.job)
        .filter(Objects::nonNull)
        .forEach(Job::succeed);
    abandon();
  }

  private Limits limits() {
    return folder.shelf().share();
  }

  /** Due once recovering would take clearly longer than loading a snapshot. */
  private boolean isDue() {
    long threshold = Math.max(2 * limits().segmentBytes(), 2 * shard.replica().store().usedBytes());
    return recoveryCost() - savedCost >= threshold && host.clock().monotonicMs() >= notBeforeMs;
  }

  private long recoveryCost() {
    return shard.log().end() + mergeCost;
  }

  private void begin(Identity identity) throws IOException {
    DiskFile file = host.disk().create(name + FileKind.UNFINISHED);
    Manifest manifest =
        folder.manifest(identity, "", List.of(shard.replica().section(new VersionVector(), false)));
    Packing packing =
        new Packing(file, manifest, List.of(new Packing.Source(shard.replica(), null)), limits());
    attempt = new Attempt(file, packing, request(), compactionRequested, recoveryCost());
    requested = null;
    compactionRequested = false;
  }

  private boolean advance(Attempt current) throws IOException {
    if (!current.written) {
      if (current.packing.step()) {
        current.writeback.grewTo(current.packing.size());
        return true;
      }
      current.packing.finish(Bytes.EMPTY);
      current.written = true;
      folder.requestSync();
      current.writeback.finish(whileCurrent(current, () -> current.synced = true));
    } else if (current.synced && !shard.durable().covers(current.clock())) {
      // A refused write's dots are used again, so the log must have these for good first.
      folder.requestSync();
      if (folder.health().refusal() != null) {
        throw new IOException(folder.health().refusal());
      }
    } else if (current.synced && !current.renamed) {
      host.disk().rename(name + FileKind.UNFINISHED, name);
      current.renamed = true;
      host.disk().syncFolderInBackground(whileCurrent(current, () -> complete(current)));
    }
    return false;
  }

  private Consumer<@Nullable IOException> whileCurrent(Attempt current, Runnable next) {
    return problem -> {
      if (current.equals(attempt) && problem != null) {
        fail(problem);
      } else if (current.equals(attempt)) {
        next.run();
      }
    };
  }

  private void complete(Attempt current) {
    current.file.close();
    attempt = null;
    saved = current.clock();
    savedCost = current.recoveryCost;
    lastSavedMs = host.clock().wallMs();
    lastFailure = null;
    cutLog(clock -> current.compacts);
    folder.mergedBundles().dropSaved();
    current.job.succeed();
  }

  /** Drops the oldest files that the snapshot has, while nobody lacks them or they are too many. */
  private void cutLog(Predicate<VersionVector> isNeedless) {
    Log log = shard.log();
    for (VersionVector end = log.endOfFirstFile();
        end != null
            && saved.covers(end)
            && (log.bytes() > limits().logBytes() || isNeedless.test(end));
        end = log.endOfFirstFile()) {
      LogFile first = log.dropFirstFile();
      folder.discard(first.name(), first.file());
    }
  }

  private void fail(IOException problem) {
    lastFailure = String.valueOf(problem.getMessage());
    if (attempt == null) {
      failRequest(lastFailure);
    } else {
      attempt.job.fail(lastFailure);
    }
    abandon();
    notBeforeMs = host.clock().monotonicMs() + RETRY_AFTER_MS;
    host.events().warn("A snapshot failed, and no data is lost: " + lastFailure);
  }

  private void failRequest(@Nullable String reason) {
    request().fail(reason);
    requested = null;
    compactionRequested = false;
    awaitsRoll = false;
  }
}
