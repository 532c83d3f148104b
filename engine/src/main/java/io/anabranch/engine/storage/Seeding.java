package io.anabranch.engine.storage;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bundle.Manifest;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Disk;
import io.anabranch.engine.replica.Section;
import java.io.IOException;
import java.util.Set;
import java.util.stream.Collectors;

/** Makes a data folder from a whole bundle, which becomes the first thing that its logs merged. */
public final class Seeding {
  /** The name that the bundle must have in the folder, which holds nothing else. */
  public static final String BUNDLE = MergedBundles.fileName(0);

  private Seeding() {}

  /**
   * Writes the rest of the folder, the identity last.
   *
   * @param asMaker whether the folder is to be that of the bundle's maker, or of a new member
   */
  public static void complete(Disk disk, Manifest manifest, Bytes reports, boolean asMaker)
      throws IOException {
    for (Section section : manifest.sections()) {
      LogFile log =
          LogFile.create(disk, manifest.cluster(), section.shard(), 0, new VersionVector());
      try {
        log.file().write(log.offsetOf(0), new Jump(0, section.gives()).frame());
        log.file().sync();
      } finally {
        log.file().close();
      }
    }
    new NoteFile(disk, NoteFile.REPORTS).saveNow(manifest.cluster(), reports);
    disk.syncFolder();
    new Identity(
            manifest.cluster(),
            manifest.format(),
            asMaker ? manifest.maker() : "",
            asMaker ? manifest.makerId() : 0,
            asMaker ? manifest.makerTerm() : 0,
            Identity.Stage.MEMBER,
            manifest.sections().stream()
                .map(Section::shard)
                .filter(shard -> shard != Shard.SYSTEM)
                .collect(Collectors.toSet()),
            Set.of())
        .write(disk);
  }
}
