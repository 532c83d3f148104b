package io.anabranch.lab.world;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A folder that keeps only what was synced through a power cut, and that can fill up or fail. */
public final class SimulatedDisk implements Disk {
  /** What is wrong with the disk. */
  public enum Trouble {
    NONE,
    FULL,
    /** Some writes still fit. */
    NEARLY_FULL,
    SYNC_FAILS,
    /** Syncs succeed and do nothing. No engine could cope; it is for testing the checks. */
    SYNC_LIES
  }

  private interface Sync {
    /** Returns what makes the sync take effect. */
    Runnable begin() throws IOException;
  }

  private static final int MAX_SYNC_MS = 40;

  private final Timeline timeline;
  private Map<String, SimulatedFile> names = new TreeMap<>();

  /** The folder after each change since its last sync, which is the first. */
  private final List<Map<String, SimulatedFile>> folderStates = new ArrayList<>();

  private long folderChanges;
  private long capacityBytes = Long.MAX_VALUE;
  private Trouble trouble = Trouble.NONE;
  private Consumer<Runnable> process = task -> {};
  private int operationsUntilCrash = -1;
  private int unreportedFailures;

  public SimulatedDisk(Timeline timeline) {
    this.timeline = timeline;
    folderStates.add(Map.of());
  }

  /** Gives the disk to a process, which runs the completions of background syncs while it lives. */
  public void attach(Consumer<Runnable> owner) {
    process = owner;
  }

  /** Writes that would take its files past this size fail. */
  public void setCapacity(long bytes) {
    capacityBytes = bytes;
  }

  public void setTrouble(Trouble trouble) {
    this.trouble = trouble;
  }

  /** Has a later operation throw {@link Crash}; a negative count calls that off. */
  public void crashAfter(int operations) {
    operationsUntilCrash = operations;
  }

  /** Whether a background sync has failed, and its process has yet to hear of that. */
  public boolean hasUnreportedFailure() {
    return unreportedFailures > 0;
  }

  /** Whether the cache holds bytes that a failed sync has dropped. */
  public boolean hasLostWrites() {
    return names.values().stream().anyMatch(SimulatedFile::hasLostWrites);
  }

  public void cutPower() {
    names = new TreeMap<>(timeline.pick(folderStates));
    names.values().forEach(file -> file.cutPower(timeline.random()));
    settleFolder();
  }

  /** A copy of what a running process would see, or of only what is sure to survive a power cut. */
  public SimulatedDisk copy(boolean syncedOnly) {
    return copyOnto(timeline, syncedOnly);
  }

  /** As {@link #copy}, for a machine in another run. */
  public SimulatedDisk copyOnto(Timeline other, boolean syncedOnly) {
    SimulatedDisk copy = new SimulatedDisk(other);
    (syncedOnly ? folderStates.get(0) : names)
        .forEach((name, file) -> copy.names.put(name, file.copy(syncedOnly)));
    copy.settleFolder();
    return copy;
  }

  @Override
  public List<String> list() {
    return List.copyOf(names.keySet());
  }

  @Override
  public DiskFile open(String name) throws IOException {
    return new Handle(existing(name));
  }

  @Override
  public DiskFile create(String name) throws IOException {
    changeFolder(() -> names.put(name, new SimulatedFile()));
    return open(name);
  }

  @Override
  public void rename(String from, String to) throws IOException {
    SimulatedFile file = existing(from);
    changeFolder(
        () -> {
          names.remove(from);
          names.put(to, file);
        });
  }

  @Override
  public void delete(String name) {
    changeFolder(() -> names.remove(name));
  }

  @Override
  public void syncFolder() throws IOException {
    beginFolderSync().run();
  }

  @Override
  public void syncInBackground(List<DiskFile> files, Consumer<@Nullable IOException> done) {
    inBackground(
        () -> {
          for (DiskFile file : files) {
            ((Handle) file).beginInBackground();
          }
          return () -> files.forEach(file -> ((Handle) file).file.finishSync());
        },
        done);
  }

  @Override
  public void syncFolderInBackground(Consumer<@Nullable IOException> done) {
    inBackground(this::beginFolderSync, done);
  }

  /** Some kind of trouble, which ends by itself within this time. */
  public void troubleFor(int mostMs) {
    setTrouble(timeline.pick(List.of(Trouble.FULL, Trouble.NEARLY_FULL, Trouble.SYNC_FAILS)));
    timeline.after(timeline.random().nextInt(mostMs), () -> setTrouble(Trouble.NONE));
  }

  @Override
  public long freeBytes() {
    return trouble == Trouble.NEARLY_FULL ? 100 : roomBytes();
  }

  private long roomBytes() {
    return capacityBytes == Long.MAX_VALUE
        ? capacityBytes
        : capacityBytes - names.values().stream().mapToLong(SimulatedFile::size).sum();
  }

  @Override
  public String describe(String name) {
    return name;
  }

  /**
   * The sync takes effect when it is reported, and covers only what was written before the call.
   */
  private void inBackground(Sync sync, Consumer<@Nullable IOException> done) {
    try {
      report(sync.begin(), null, done);
    } catch (IOException problem) {
      report(() -> {}, problem, done);
    }
  }

  private void report(
      Runnable finish, @Nullable IOException outcome, Consumer<@Nullable IOException> done) {
    Consumer<Runnable> owner = process;
    int failures = outcome == null ? 0 : 1;
    unreportedFailures += failures;
    timeline.after(
        timeline.random().nextInt(MAX_SYNC_MS),
        () -> {
          finish.run();
          unreportedFailures -= failures;
          owner.accept(() -> done.accept(outcome));
        });
  }

  private Runnable beginFolderSync() throws IOException {
    beginOperation();
    if (trouble == Trouble.SYNC_FAILS && timeline.chance(0.5)) {
      throw new IOException("Input/output error");
    }
    long covered = folderChanges;
    return () -> {
      long later = folderChanges - covered;
      folderStates.subList(0, (int) Math.max(0, folderStates.size() - 1 - later)).clear();
    };
  }

  private SimulatedFile existing(String name) throws IOException {
    SimulatedFile file = names.get(name);
    if (file == null) {
      throw new IOException(name + " does not exist");
    }
    return file;
  }

  private void changeFolder(Runnable change) {
    beginOperation();
    change.run();
    folderChanges++;
    folderStates.add(new TreeMap<>(names));
  }

  private void settleFolder() {
    folderStates.clear();
    folderStates.add(new TreeMap<>(names));
  }

  private void beginOperation() {
    if (operationsUntilCrash >= 0 && operationsUntilCrash-- == 0) {
      throw new Crash();
    }
  }

  private final class Handle implements DiskFile {
    private final SimulatedFile file;
    private boolean closed;
    private boolean failedInBackground;

    Handle(SimulatedFile file) {
      this.file = file;
    }

    @Override
    public long size() {
      return file().size();
    }

    @Override
    public void read(long position, byte[] target, int offset, int length) throws IOException {
      file().read((int) position, target, offset, length);
    }

    @Override
    public void write(long position, Bytes bytes) throws IOException {
      beginOperation();
      timeline.record(bytes);
      boolean fails =
          (trouble == Trouble.FULL || trouble == Trouble.NEARLY_FULL)
              && position + bytes.length() > size()
              && (trouble == Trouble.FULL || timeline.chance(0.7));
      if (position + bytes.length() - size() > roomBytes()) {
        throw new IOException("No space left on device");
      }
      if (fails || operationsUntilCrash == 0) {
        int written = bytes.isEmpty() ? 0 : timeline.random().nextInt(bytes.length());
        file().write((int) position, bytes.slice(0, written));
        beginOperation();
        throw new IOException("No space left on device");
      }
      file().write((int) position, bytes);
    }

    @Override
    public void truncate(long size) {
      beginOperation();
      file().truncate((int) size);
    }

    @Override
    public void sync() throws IOException {
      if (failedInBackground) {
        failedInBackground = false;
        file().failSync();
        throw new IOException("Input/output error");
      }
      beginSync();
      file.finishSync();
    }

    void beginInBackground() throws IOException {
      try {
        beginSync();
      } catch (IOException problem) {
        failedInBackground = true;
        throw problem;
      }
    }

    private void beginSync() throws IOException {
      beginOperation();
      if (trouble == Trouble.SYNC_FAILS && timeline.chance(0.7)) {
        file().failSync();
        throw new IOException("Input/output error");
      }
      if (trouble != Trouble.SYNC_LIES) {
        file().beginSync();
      }
    }

    @Override
    public void close() {
      closed = true;
    }

    private SimulatedFile file() {
      if (closed) {
        throw new IllegalStateException("a closed file was used");
      }
      return file;
    }
  }
}
