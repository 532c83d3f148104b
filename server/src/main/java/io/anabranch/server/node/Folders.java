package io.anabranch.server.node;

import io.anabranch.engine.bundle.BundleReader;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.host.Fsync;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Identity;
import io.anabranch.engine.storage.Seeding;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongConsumer;
import org.slf4j.LoggerFactory;

/** What the tools do to a data folder, and to files, without a server. */
public final class Folders {
  private static final int COPY_BYTES = 1 << 20;

  /**
   * A folder that was found sound.
   *
   * @param findings what a start would mend
   */
  public record Inspection(Identity identity, long keys, List<String> findings) {}

  private Folders() {}

  public static DiskFile openToRead(Path file) throws IOException {
    return OpenFile.open(file, false);
  }

  public static DiskFile openToWrite(Path file) throws IOException {
    return OpenFile.open(file, true);
  }

  /** Reads all of a folder as a start would, and changes nothing. */
  public static Inspection inspect(Path dir) throws IOException {
    FolderLock.checkFormat(dir);
    Settings settings =
        new Settings(
            null,
            new Address("localhost", 1),
            List.of(),
            1,
            Fsync.NO,
            0,
            Limits.forHeap(Runtime.getRuntime().maxMemory(), Limits.DEFAULT_LOG_BYTES),
            Map.of(),
            Map.of());
    Events events =
        new LoggedEvents(
            LoggerFactory.getLogger(Folders.class),
            "",
            new CompletableFuture<>(),
            new CompletableFuture<>());
    Host host =
        new Host(
            new SystemClock(),
            FolderDisk.forTool(dir, false),
            (address, connected, failed) -> {},
            new SecureRandom(),
            events);
    DataFolder folder = new DataFolder(settings, host);
    try {
      List<String> findings = folder.inspect();
      long keys = folder.keyCount();
      return new Inspection(Objects.requireNonNull(folder.identity()), keys, findings);
    } catch (IOException problem) {
      if (FolderLock.isHeld(dir)) {
        throw new IOException(
            problem.getMessage()
                + ". A server is changing this folder, so stop it and verify again",
            problem);
      }
      throw problem;
    } finally {
      folder.close();
    }
  }

  /**
   * Makes a data folder from a whole bundle that has been verified.
   *
   * @param asMaker whether it is to be the folder of the bundle's maker, or of a new member
   * @param copied hears how many bytes have been copied so far
   */
  public static void seed(
      Path dir, DiskFile bundle, BundleReader verified, boolean asMaker, LongConsumer copied)
      throws IOException {
    requireNoData(dir);
    FolderLock lock = FolderLock.acquire(dir);
    try (lock) {
      requireNoData(dir);
      Disk disk = FolderDisk.forTool(dir, true);
      List<String> before = disk.list();
      try {
        copy(bundle, disk.create(Seeding.BUNDLE), copied);
        Seeding.complete(disk, verified.manifest(), verified.reports(), asMaker);
      } catch (IOException problem) {
        for (String name : disk.list()) {
          if (!before.contains(name)) {
            disk.delete(name);
          }
        }
        throw problem;
      }
    }
  }

  /** Throws if a node's files are there. */
  public static void requireNoData(Path dir) throws IOException {
    if (Files.isDirectory(dir)
        && FolderDisk.forTool(dir, false).list().stream().anyMatch(DataFolder::isData)) {
      throw new IOException(
          dir
              + " already holds a node's data, which was left as it is. Move it aside or choose another --dir; "
              + "to add a bundle to it, start that node and use bundle import with its --port");
    }
  }

  private static void copy(DiskFile source, DiskFile target, LongConsumer copied)
      throws IOException {
    try {
      byte[] buffer = new byte[COPY_BYTES];
      for (long offset = 0; offset < source.size(); offset += buffer.length) {
        int length = (int) Math.min(buffer.length, source.size() - offset);
        source.read(offset, buffer, 0, length);
        target.write(offset, new Bytes(buffer, 0, length));
        copied.accept(offset + length);
      }
      target.sync();
    } finally {
      target.close();
    }
  }
}
