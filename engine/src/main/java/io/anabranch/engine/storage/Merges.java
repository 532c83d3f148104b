package io.anabranch.engine.storage;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.replica.Section;
import io.anabranch.engine.replica.Staging;
import io.anabranch.engine.store.Selection;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Takes arriving bundles into the replicas, one at a time. A bundle is on disk under its final name
 * before the log mentions it, and the log mentions it before the clock moves.
 */
public final class Merges {
  private static final Pattern MERGED = Pattern.compile("merged-(\\p{XDigit}{16})\\.bundle");
  private static final int READ_BYTES_PER_SLOT = 64;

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

  private record Kept(Shard shard, VersionVector gives) {}

  private final DataFolder folder;
  private final Host host;
  private final Limits limits;
  private final List<Arrival> arriving = new ArrayList<>();
  private final List<Verified> verified = new ArrayList<>();

  /** The bundles that the logs refer to, and the sections that no snapshot is known to have. */
  private final Map<Long, List<Kept>> kept = new LinkedHashMap<>();

  /** Those of them that are known to hold only one shard. */
  private final Set<Long> ofOneShard = new HashSet<>();

  private @Nullable Merging merge;
  private @Nullable Selection places;
  private long completed;

  Merges(DataFolder folder, Host host, Limits limits) {
    this.folder = folder;
    this.host = host;
    this.limits = limits;
  }

  static String fileName(long number) {
    return "merged-" + HexFormat.of().toHexDigits(number) + ".bundle";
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

  /** Called right after a commit; returns whether another step should follow soon. */
  boolean step() {
    int busy = 0;
    for (Arrival arrival : arriving.isEmpty() ? List.<Arrival>of() : List.copyOf(arriving)) {
      busy += busy < DataFolder.SLICES_PER_STEP && read(arrival) ? 1 : 0;
    }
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

  /** Recovery has merged this section again. */
  void keep(long bundle, Section section) {
    kept.computeIfAbsent(bundle, absent -> new ArrayList<>())
        .add(new Kept(folder.shard(section.shard()), section.gives()));
  }

  /** Whether this is a merged bundle that no log needs. */
  boolean isStray(String name) {
    Matcher parts = MERGED.matcher(name);
    return parts.matches() && !kept.containsKey(HexFormat.fromHexDigitsToLong(parts.group(1)));
  }

  /** Deletes the bundles that snapshots have replaced. */
  void dropSaved() {
    for (Long bundle : List.copyOf(kept.keySet())) {
      if (Objects.requireNonNull(kept.get(bundle)).stream().allMatch(this::isSaved)) {
        kept.remove(bundle);
        folder.discard(fileName(bundle), null);
      }
    }
    ofOneShard.retainAll(kept.keySet());
  }

  /** A shard has gone. Snapshots are to replace the bundles that may hold it beside others. */
  void replaceShared() {
    kept.forEach(
        (bundle, sections) ->
            sections.stream()
                .filter(
                    each ->
                        !ofOneShard.contains(bundle) && !each.shard.isDropped() && !isSaved(each))
                .forEach(each -> each.shard.snapshots().request()));
  }

  private boolean isSaved(Kept kept) {
    // Until the identity says that a shard has gone, a start would read its log.
    boolean isGone =
        kept.shard.isDropped() && Objects.requireNonNull(folder.identity()).dropped().isEmpty();
    return isGone || kept.shard.snapshots().saved().covers(kept.gives);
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
    if (!ended) {
      arrival.limitFrames(limits.frameBytes());
    }
    arriving.add(arrival);
    return arrival;
  }

  private boolean read(Arrival arrival) {
    if (arrival.job().isAbandoned()) {
      cancel(arrival);
      return false;
    }
    try {
      boolean more = arrival.read((long) READ_BYTES_PER_SLOT * limits.sliceSpan());
      if (arrival.isVerified()) {
        arriving.remove(arrival);
        verified.add(new Verified(arrival));
      }
      return more;
    } catch (IOException problem) {
      arrival.job().fail(problem.getMessage());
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
        host.disk().rename(current.arrival.name, fileName(current.number));
        current.renamed = true;
        current.arrival.news.forEach(staging -> keep(current.number, staging.section()));
        if (Objects.requireNonNull(current.arrival.manifest()).sections().size() == 1) {
          ofOneShard.add(current.number);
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
      return mergeOrRead(current);
    } catch (IOException problem) {
      // The replica is half way, and only a start can take it from there.
      host.events()
          .fatal("a bundle could not be read again while it was merged: " + problem.getMessage());
      current.stage = Stage.WAITING_FOR_DISK;
      return false;
    }
  }

  private boolean mergeOrRead(Verified current) throws IOException {
    Staging staging = current.arrival.news.get(current.sectionsDone);
    Shard shard = folder.shard(staging.section().shard());
    if (merge == null && isHeld(staging)) {
      current.sectionsDone++;
      return true;
    }
    if (merge == null) {
      places = staging.places();
      merge =
          new Merging(
              shard.replica(),
              staging,
              current.arrival.file,
              host.disk().describe(fileName(current.number)),
              limits.sliceSpan());
      if (staging.hasOverflowed()) {
        host.events()
            .warn(
                "There is no room in memory for a bundle beside the data, so clients wait while it is merged in place");
      }
    }
    if (!merge.hasMovedClock()) {
      if (merge.prepare()) {
        current.arrival.noteMerged(merge.progress());
        return true;
      }
      if (folder.health().refusal() != null
          || !folder.append(shard, new Jump(current.number, staging.section().gives()))) {
        return false;
      }
      shard
          .recentMerges()
          .add(
              staging.section().gives().aheadOf(shard.replica().clock()),
              places,
              shard.log(),
              folder.shards().size());
      places = null;
      merge.moveClock();
      shard.noteMerged();
      shard.snapshots().noteMerge(staging.section(), current.arrival.size());
      completed++;
    }
    if (shard.id() == Shard.SYSTEM) {
      // It is small, and is read whole by those who cannot wait.
      merge.finish();
    } else if (merge.sweep()) {
      current.arrival.noteMerged(merge.progress());
      return true;
    }
    merge = null;
    current.sectionsDone++;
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
    dropSaved();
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
      kept.remove(current.number);
    }
    folder.discard(
        current.renamed ? fileName(current.number) : current.arrival.name, current.arrival.file);
    verified.remove(current);
  }
}
