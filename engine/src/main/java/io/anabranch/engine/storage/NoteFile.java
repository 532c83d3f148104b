package io.anabranch.engine.storage;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.file.ClusterId;
import io.anabranch.engine.file.DataException;
import io.anabranch.engine.file.FileKind;
import io.anabranch.engine.file.FrameReader;
import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A small file that is replaced whole, in the background, and that holds no data of a shard. */
public final class NoteFile {
  /**
   * What the members last acknowledged. Without it a node keeps more log and makes larger bundles.
   */
  static final String REPORTS = "reports";

  /** The members with whom this node exchanges no data. */
  static final String PAUSED = "paused";

  private record Saving(DiskFile file, Job job) {}

  private final Disk disk;
  private final String name;
  private Bytes recovered = Bytes.EMPTY;
  private @Nullable Saving saving;
  private @Nullable Job queued;
  private Bytes latest = Bytes.EMPTY;

  NoteFile(Disk disk, String name) {
    this.disk = disk;
    this.name = name;
  }

  /** What the file held at the start; empty if there was none. */
  public Bytes recovered() {
    return recovered;
  }

  /** The job is over once this, or something later, is on disk. */
  public Job save(ClusterId cluster, Bytes note) {
    latest = content(cluster, note);
    Job job = queued != null ? queued : new Job();
    queued = job;
    startQueued();
    return job;
  }

  /** Replaces the file before it returns. */
  public void saveNow(ClusterId cluster, Bytes note) throws IOException {
    close();
    FileKind.publish(disk, name, content(cluster, note)).close();
  }

  /** Whether what was last given may not be on disk yet. */
  public boolean isSaving() {
    return saving != null;
  }

  void read(ClusterId cluster, List<String> names) throws IOException {
    if (names.contains(name)) {
      DiskFile file = disk.open(name);
      try {
        FrameReader reader = new FrameReader(file, disk.describe(name), file.size());
        ByteReader in = FileKind.NOTE.readPreamble(reader);
        if (reader.hasMore()) {
          throw reader.damaged(reader.position(), "bytes follow its end");
        }
        if (!ClusterId.readFrom(in).equals(cluster) || !in.readText().equals(name)) {
          throw new DataException(
              disk.describe(name) + " belongs to another cluster, or is another file");
        }
        recovered = in.readRest().copy();
      } catch (MalformedException problem) {
        throw DataException.damaged(disk.describe(name), 0, String.valueOf(problem.getMessage()));
      } finally {
        file.close();
      }
    }
  }

  void close() {
    if (saving != null) {
      saving.file.close();
    }
    saving = null;
    queued = null;
  }

  private void startQueued() {
    Job job = queued;
    if (job == null || saving != null) {
      return;
    }
    queued = null;
    try {
      Saving started = new Saving(disk.create(name + FileKind.UNFINISHED), job);
      saving = started;
      started.file.write(0, latest);
      disk.syncInBackground(List.of(started.file), problem -> publish(started, problem));
    } catch (IOException problem) {
      end(job, problem);
    }
  }

  private void publish(Saving current, @Nullable IOException unsynced) {
    if (!current.equals(saving)) {
      return;
    }
    try {
      if (unsynced != null) {
        throw unsynced;
      }
      disk.rename(name + FileKind.UNFINISHED, name);
      disk.syncFolderInBackground(problem -> end(current.job, problem));
    } catch (IOException problem) {
      end(current.job, problem);
    }
  }

  private void end(Job job, @Nullable IOException problem) {
    if (problem == null) {
      job.succeed();
    } else {
      job.fail(problem.getMessage());
    }
    if (saving != null) {
      saving.file.close();
      saving = null;
    }
    startQueued();
  }

  private Bytes content(ClusterId cluster, Bytes note) {
    ByteWriter out = new ByteWriter();
    FileKind.NOTE.writePreamble(out, cluster, rest -> rest.writeText(name).write(note));
    return out.view();
  }
}
