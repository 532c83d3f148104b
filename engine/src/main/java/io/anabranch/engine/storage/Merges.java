package io.anabranch.engine.storage;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.file.NoRoomException;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.replica.Section;
import io.anabranch.engine.replica.Staging;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Takes arriving bundles into the replicas, one at a time. A bundle is on disk under its final name
 * before the log mentions it, and the log mentions it before the clock moves.
 */
public final class Merges {
  /**
   * The stages of a verified bundle. Many may wait for the disk at once, but one merges at a time.
   */
  private enum Stage {
    VERIFIED,
    WAITING_FOR_DISK,
    SYNCED,
    MERGING,
    MERGED
  }

  private static final class Verified {
    final Arrival arrival;
    Stage stage = Stage.VERIFIED;
    long number;
    boolean renamed;
    int sectionsDone;

    Verified(Arrival arrival) {
      this.arrival = arrival;
    }
  }

  private final DataFolder folder;
  private final Host host;
  private final Limits limits;
  private final MergedBundles kept;
  private final List<Arrival> arriving = new ArrayList<>();
  private final List<Verified> verified = new ArrayList<>();

  private @Nullable Merging merge;
  private @Nullable Staging merging;
  private long completed;

  Merges(DataFolder folder, MergedBundles kept, Host host, Limits limits) {
    this.folder = folder;
    this.kept = kept;
    this.host = host;
    this.limits = limits;
  }

  /** The spool of a shard's catch-up, which outlasts a restart so that the transfer can resume. */
  private static String spoolName(int shard) {
    return "shard-" + shard + ".incoming";
  }

  /** Starts a catch-up from a peer, in place of any earlier spool of that shard. */
  public Arrival beginCatchUp(int shard, Arrival.Gate gate) throws IOException {
    return open(spoolName(shard), host.disk().create(spoolName(shard)), gate, true);
  }

  /** Takes up the catch-up that the last process left unfinished, if there is one. */
  public @Nullable Arrival resumeCatchUp(int shard, Arrival.Gate gate) throws IOException {
    String name = spoolName(shard);
    return host.disk().list().contains(name)
        ? open(name, host.disk().open(name), gate, true)
        : null;
  }

  /** Starts a bundle that a client sends, and ends with {@link Arrival#end}. */
  public Arrival beginImport(Arrival.Gate gate) throws IOException {
    String name = DataFolder.spoolName(host.random().nextLong());
    return open(name, host.disk().create(name), gate, false);
  }

  /** Drops an arrival at once, unless it is verified. */
  public void cancel(Arrival arrival) {
    if (arriving.remove(arrival)) {
      arrival.job().fail("it was called off");
      folder.discard(arrival.name, arrival.file);
    }
  }

  /** Whether no verified bundle waits or is being merged. */
  public boolean isIdle() {
    return verified.isEmpty();
  }

  /**
   * Whether an import with a section of this shard is under way, or any such bundle is being
   * merged.
   */
  public boolean isUsing(int shard) {
    if (arriving.isEmpty() && verified.isEmpty()) {
      return false;
    }
    return Stream.concat(
            arriving.stream().filter(arrival -> !arrival.name.equals(spoolName(shard))),
            verified.stream().map(each -> each.arrival))
        .map(Arrival::manifest)
        .anyMatch(
            manifest ->
                manifest != null
                    && manifest.sections().stream().anyMatch(section -> section.shard() == shard));
  }

  /** The bundles that were merged since the start. */
  public long completed() {
    return completed;
  }

  /** What the bundles on their way in hold in memory. */
  long stagedBytes() {
    long bytes = 0;
    for (int i = 0; i < arriving.size(); i++) {
      bytes += arriving.get(i).stagedBytes();
    }
    for (int i = 0; i < verified.size(); i++) {
      bytes += verified.get(i).arrival.stagedBytes();
    }
    return bytes;
  }

  boolean isSweeping() {
    return merge != null && merge.hasMovedClock();
  }

  /** What the merge that has moved its clock is yet to add. */
  long promisedBytes() {
    return merge == null ? 0 : merge.promisedBytes();
  }

  /** Called right after a commit; returns whether another step should follow soon. */
  boolean step() {
    int busy = 0;
    for (Arrival arrival : arriving.isEmpty() ? List.<Arrival>of() : List.copyOf(arriving)) {
      busy += busy < DataFolder.SLICES_PER_STEP && read(arrival) ? 1 : 0;
    }
    shedStaged();
    boolean more = busy > 0;
    boolean mayMerge = true;
    for (Verified each : verified.isEmpty() ? List.<Verified>of() : List.copyOf(verified)) {
      try {
        more |= (mayMerge || each.stage != Stage.MERGING) && advance(each);
      } catch (IOException problem) {
        fail(each, problem);
      }
      mayMerge &= each.stage == Stage.MERGED;
    }
    return more;
  }

  void close() {
    arriving.forEach(arrival -> arrival.file.close());
    verified.forEach(each -> each.arrival.file.close());
    arriving.clear();
    verified.clear();
  }

  private Arrival open(String name, DiskFile file, Arrival.Gate gate, boolean ended)
      throws IOException {
    Arrival arrival =
        new Arrival(
            folder,
            name,
            file,
            ended ? host.disk().describe(name) : "the bundle",
            new Writeback(host.disk(), file, limits),
            gate,
            ended);
    arriving.add(arrival);
    return arrival;
  }

  /** Staged versions give way to all else, since their bundle can be read again. */
  private void shedStaged() {
    if (arriving.isEmpty() && verified.isEmpty()) {
      return;
    }
    long excessBytes = folder.heap().takenBytes() + promisedBytes() - limits.dataBytes();
    List<Arrival> all = new ArrayList<>(verified.stream().map(each -> each.arrival).toList());
    all.addAll(arriving);
    for (int i = all.size() - 1; i >= 0 && excessBytes > 0; i--) {
      excessBytes -= all.get(i).stagedBytes();
      all.get(i).overflow(merging);
      excessBytes += all.get(i).stagedBytes();
    }
  }

  private boolean read(Arrival arrival) {
    if (arrival.job().isAbandoned()) {
      cancel(arrival);
      return false;
    }
    try {
      boolean more = arrival.read((long) Merging.READ_BYTES_PER_SLOT * limits.sliceSpan());
      if (arrival.isVerified()) {
        arriving.remove(arrival);
        verified.add(new Verified(arrival));
      }
      return more;
    } catch (IOException problem) {
      arrival.fail(problem);
      cancel(arrival);
      return false;
    }
  }

  private boolean advance(Verified current) throws IOException {
    switch (current.stage) {
      case VERIFIED -> {
        if (current.arrival.news.stream().allMatch(this::isHeld)) {
          folder.discard(current.arrival.name, null);
          current.sectionsDone = current.arrival.news.size();
          current.stage = Stage.MERGING;
          return true;
        }
        current.stage = Stage.WAITING_FOR_DISK;
        current.arrival.writeback.finish(then(current, Stage.SYNCED));
      }
      case SYNCED -> {
        current.number = host.random().nextLong();
        host.disk().rename(current.arrival.name, MergedBundles.fileName(current.number));
        current.renamed = true;
        current.arrival.news.forEach(staging -> kept.add(current.number, staging.section()));
        if (Objects.requireNonNull(current.arrival.manifest()).sections().size() == 1) {
          kept.noteOneShard(current.number);
        }
        current.stage = Stage.WAITING_FOR_DISK;
        host.disk().syncFolderInBackground(then(current, Stage.MERGING));
      }
      case MERGING -> {
        if (current.sectionsDone < current.arrival.news.size()) {
          return mergeSome(current);
        }
        current.stage = Stage.MERGED;
        return finishOnceDurable(current);
      }
      case MERGED -> {
        return finishOnceDurable(current);
      }
      default -> {}
    }
    return false;
  }

  private Consumer<@Nullable IOException> then(Verified current, Stage next) {
    return problem -> {
      if (problem == null) {
        current.stage = next;
      } else if (verified.contains(current)) {
        fail(current, problem);
      }
    };
  }

  private boolean mergeSome(Verified current) {
    try {
      return mergeSection(current);
    } catch (NoRoomException problem) {
      refuseRest(current, problem);
      return true;
    } catch (IOException problem) {
      // The replica is half way, and only a start can take it from there.
      host.events()
          .fatal("a bundle could not be read again while it was merged: " + problem.getMessage());
      current.stage = Stage.WAITING_FOR_DISK;
      return false;
    }
  }

  private boolean mergeSection(Verified current) throws IOException {
    Staging staging = current.arrival.news.get(current.sectionsDone);
    Shard shard = folder.shard(staging.section().shard());
    if (merge == null && isHeld(staging)) {
      current.sectionsDone++;
      return true;
    }
    if (merge == null) {
      merging = staging;
      merge =
          new Merging(
              folder,
              staging,
              current.arrival.file,
              host.disk().describe(MergedBundles.fileName(current.number)),
              limits.dataBytes());
    }
    if (!merge.hasMovedClock()) {
      if (merge.prepare()) {
        current.arrival.noteMerged(merge.progress());
        return true;
      }
      if (!jump(current, staging, merge)) {
        return false;
      }
    }
    if (shard.id() == Shard.SYSTEM) {
      // It is small, and is read whole by those who cannot wait.
      merge.finish();
    } else if (merge.sweep()) {
      current.arrival.noteMerged(merge.progress());
      return true;
    }
    merge = null;
    merging = null;
    staging.overflow();
    current.sectionsDone++;
    return true;
  }

  /** The sections that were merged before this one stay, and the file stays for them. */
  private void refuseRest(Verified current, NoRoomException problem) {
    merge = null;
    merging = null;
    List<Staging> news = current.arrival.news;
    news.subList(current.sectionsDone, news.size())
        .forEach(staging -> kept.forget(current.number, staging.section().shard()));
    current.arrival.fail(problem);
    current.arrival.file.close();
    verified.remove(current);
    kept.dropSaved();
  }

  /** Has the log name the bundle, and then moves the clock; returns false if the disk refuses. */
  private boolean jump(Verified current, Staging staging, Merging prepared) {
    Section section = staging.section();
    Shard shard = folder.shard(section.shard());
    if (folder.health().refusal() != null
        || !folder.append(shard, new Jump(current.number, section.gives()))) {
      return false;
    }
    VersionVector gained = section.gives().aheadOf(shard.replica().clock());
    shard.recentMerges().add(gained, staging.places(), shard.log(), folder.shards().size(), limits);
    if (prepared.isInPlace()) {
      host.events()
          .warn(
              "There is no room in memory for a bundle beside the data, so clients wait while it is merged in place");
    }
    prepared.moveClock();
    shard.noteMerged();
    shard.snapshots().noteMerge(section, current.arrival.size());
    completed++;
    return true;
  }

  private boolean finishOnceDurable(Verified current) {
    for (Section section : Objects.requireNonNull(current.arrival.manifest()).sections()) {
      if (!folder.shard(section.shard()).durable().covers(section.gives())) {
        folder.requestSync();
        return false;
      }
    }
    current.arrival.job().succeed();
    current.arrival.file.close();
    verified.remove(current);
    kept.dropSaved();
    return true;
  }

  private boolean isHeld(Staging staging) {
    return folder
        .shard(staging.section().shard())
        .replica()
        .clock()
        .covers(staging.section().gives());
  }

  /** Only before the log has mentioned it. */
  private void fail(Verified current, IOException problem) {
    current.arrival.job().fail(problem.getMessage());
    if (current.renamed) {
      kept.forget(current.number);
    }
    folder.discard(
        current.renamed ? MergedBundles.fileName(current.number) : current.arrival.name,
        current.arrival.file);
    verified.remove(current);
  }
}
