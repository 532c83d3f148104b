package io.anabranch.server.tool;

import io.anabranch.engine.bundle.Volume;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.file.FileKind;
import io.anabranch.engine.file.FrameReader;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.server.file.Durable;
import io.anabranch.server.file.FileAccess;
import io.anabranch.server.node.Folders;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * Writes a bundle to a file, or to numbered volumes beside it. They get their names only when all
 * of it is on disk, and then replace any earlier bundle of that name.
 */
final class BundleOutput implements Closeable {
  private record Written(Path temporary, long length, long checksum) {}

  private final Path target;
  private final boolean splits;
  private final long roomBytes;
  private final long set = new SecureRandom().nextLong();
  private final List<Written> written = new ArrayList<>();
  private final CRC32C checksum = new CRC32C();

  /** A file of the bundle that this one replaces, whose permissions it takes. */
  private final @Nullable Path earlier;

  private @Nullable DiskFile file;
  private long length;

  /** {@code maxBytes} is the largest file that may be written, or null for no limit. */
  BundleOutput(Path target, @Nullable Long maxBytes) throws IOException {
    this.target = target;
    this.splits = maxBytes != null;
    this.roomBytes = maxBytes == null ? Long.MAX_VALUE : maxBytes - Volume.HEAD_BYTES;
    if (!Files.isDirectory(folderOf(target))) {
      throw new IOException("the folder " + folderOf(target) + " does not exist");
    }
    if (DataFolder.isData(String.valueOf(target.getFileName()))
        && Files.exists(target.resolveSibling("identity"))) {
      throw new IOException(
          target + " is a name that the node of that data folder uses; choose another");
    }
    requireReplaceable(target);
    for (Path volume : splits ? volumesOf(target) : List.<Path>of()) {
      requireReplaceable(volume);
    }
    earlier = Files.exists(target) ? target : firstVolumeOf(target);
    file = create();
  }

  /** The files that are named as volumes of this one. */
  static List<Path> volumesOf(Path base) throws IOException {
    if (!Files.isDirectory(folderOf(base))) {
      return List.of();
    }
    Pattern name =
        Pattern.compile(Pattern.quote(String.valueOf(base.getFileName())) + "\\.\\d{3,}");
    try (Stream<Path> files = Files.list(folderOf(base))) {
      return files
          .map(Path::getFileName)
          .filter(each -> name.matcher(each.toString()).matches())
          .sorted()
          .map(base::resolveSibling)
          .toList();
    }
  }

  void write(Bytes bytes) throws IOException {
    for (int done = 0; done < bytes.length(); ) {
      if (length == roomBytes) {
        endFile();
        file = create();
      }
      Bytes piece =
          bytes.slice(done, done + (int) Math.min(bytes.length() - done, roomBytes - length));
      Objects.requireNonNull(file).write((splits ? Volume.HEAD_BYTES : 0) + length, piece);
      checksum.update(piece.array(), piece.offset(), piece.length());
      length += piece.length();
      done += piece.length();
    }
  }

  /** Returns the files. */
  List<Path> finish() throws IOException {
    endFile();
    List<Path> paths = new ArrayList<>();
    for (Written each : written) {
      try (FileChannel channel = FileChannel.open(each.temporary, StandardOpenOption.WRITE)) {
        if (splits) {
          ByteBuffer head =
              ByteBuffer.wrap(
                  new Volume(set, paths.size() + 1L, written.size(), each.length, each.checksum)
                      .head()
                      .toArray());
          while (head.hasRemaining()) {
            channel.write(head);
          }
        }
        if (earlier != null) {
          FileAccess.copy(earlier, each.temporary);
        }
        channel.force(false);
      }
      paths.add(
          written.size() == 1
              ? target
              : target.resolveSibling(
                  String.format(Locale.ROOT, "%s.%03d", target.getFileName(), paths.size() + 1)));
    }
    for (int i = 0; i < paths.size(); i++) {
      Files.move(written.get(i).temporary, paths.get(i), StandardCopyOption.ATOMIC_MOVE);
    }
    Durable.syncFolder(folderOf(target));
    deleteEarlier(Set.copyOf(paths));
    return paths;
  }

  /** Deletes what was not finished. */
  @Override
  public void close() throws IOException {
    if (file != null) {
      file.close();
    }
    for (int i = 0; i <= written.size(); i++) {
      Files.deleteIfExists(temporary(i));
    }
  }

  /** It also goes if the program is interrupted. */
  private DiskFile create() throws IOException {
    Path path = temporary(written.size());
    path.toFile().deleteOnExit();
    if (earlier == null) {
      Files.createFile(path);
    } else {
      FileAccess.createPrivately(path).close();
    }
    return Folders.openToWrite(path);
  }

  private void endFile() {
    Objects.requireNonNull(file).close();
    file = null;
    written.add(new Written(temporary(written.size()), length, checksum.getValue()));
    checksum.reset();
    length = 0;
  }

  /** What is left of an earlier bundle of this name would be taken for part of this one. */
  private void deleteEarlier(Set<Path> current) throws IOException {
    for (Path volume : volumesOf(target)) {
      if (!current.contains(volume) && isOfKind(volume, FileKind.VOLUME)) {
        Files.delete(volume);
      }
    }
    if (!current.contains(target)) {
      Files.deleteIfExists(target);
    }
  }

  private Path temporary(int index) {
    return folderOf(target)
        .resolve(".anabranch-" + HexFormat.of().toHexDigits(set) + "-" + index + ".tmp");
  }

  private static @Nullable Path firstVolumeOf(Path base) throws IOException {
    for (Path volume : volumesOf(base)) {
      if (isOfKind(volume, FileKind.VOLUME)) {
        return volume;
      }
    }
    return null;
  }

  private static Path folderOf(Path file) {
    return Objects.requireNonNullElse(file.toAbsolutePath().getParent(), file);
  }

  private static void requireReplaceable(Path path) throws IOException {
    boolean replaceable =
        !Files.exists(path)
            || (Files.isRegularFile(path) && Files.size(path) == 0)
            || isOfKind(path, FileKind.BUNDLE)
            || isOfKind(path, FileKind.SEALED)
            || isOfKind(path, FileKind.VOLUME);
    if (!replaceable) {
      throw new IOException(
          path + " exists and is no bundle, so it was left as it is; choose another name");
    }
  }

  private static boolean isOfKind(Path path, FileKind kind) throws IOException {
    if (!Files.isRegularFile(path)) {
      return false;
    }
    DiskFile opened = Folders.openToRead(path);
    try {
      return kind.isKindOf(new FrameReader(opened, path.toString(), opened.size()));
    } finally {
      opened.close();
    }
  }
}
