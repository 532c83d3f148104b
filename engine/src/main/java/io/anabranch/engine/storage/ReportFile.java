package io.anabranch.engine.storage;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.file.ClusterId;
import io.anabranch.engine.file.DataException;
import io.anabranch.engine.file.FileKind;
import io.anabranch.engine.file.FrameReader;
import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the members last acknowledged, kept across restarts. It only saves work: without it a node
 * keeps more log, and makes larger bundles, until it hears from them again.
 */
public final class ReportFile {
  private static final String NAME = "reports";

  private final Disk disk;
  private Bytes recovered = Bytes.EMPTY;
  private @Nullable DiskFile saving;

  ReportFile(Disk disk) {
    this.disk = disk;
  }

  /** What the file held at the start; empty if there was none. */
  public Bytes recovered() {
    return recovered;
  }

  public boolean isSaving() {
    return saving != null;
  }

  /** Replaces the file in the background, unless that fails. */
  public void save(ClusterId cluster, Bytes reports) {
    try {
      DiskFile file = disk.create(NAME + FileKind.UNFINISHED);
      saving = file;
      file.write(0, content(cluster, reports));
      disk.syncInBackground(List.of(file), problem -> finish(file, problem == null));
    } catch (IOException problem) {
      close();
    }
  }

  /** Replaces the file before it returns. */
  public void saveNow(ClusterId cluster, Bytes reports) throws IOException {
    close();
    FileKind.publish(disk, NAME, content(cluster, reports)).close();
  }

  void read(ClusterId cluster, List<String> names) throws IOException {
    if (names.contains(NAME)) {
      DiskFile file = disk.open(NAME);
      try {
        ByteReader in =
            FileKind.REPORTS.readPreamble(new FrameReader(file, disk.describe(NAME), file.size()));
        if (!ClusterId.readFrom(in).equals(cluster)) {
          throw new DataException(disk.describe(NAME) + " belongs to another cluster");
        }
        recovered = in.readRest().copy();
      } finally {
        file.close();
      }
    }
  }

  void close() {
    if (saving != null) {
      saving.close();
      saving = null;
    }
  }

  private void finish(DiskFile file, boolean synced) {
    if (!file.equals(saving)) {
      return;
    }
    close();
    try {
      if (synced) {
        disk.rename(NAME + FileKind.UNFINISHED, NAME);
      }
    } catch (IOException problem) {
      // The earlier file stands, and the log's own writes report a failing disk.
    }
  }

  private static Bytes content(ClusterId cluster, Bytes reports) {
    ByteWriter out = new ByteWriter();
    FileKind.REPORTS.writePreamble(out, cluster, rest -> rest.write(reports));
    return out.view();
  }
}
