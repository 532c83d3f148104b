package io.anabranch.server.node;

import io.anabranch.engine.file.DataException;
import io.anabranch.engine.file.Preamble;
import io.anabranch.engine.format.Format;
import io.anabranch.server.file.Durable;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Keeps a second server out of a data folder. The system releases the lock when the process ends,
 * however it ends. The locked file states the folder's format: the oldest, until the node is in a
 * cluster.
 */
final class FolderLock implements Closeable {
  private static final String FILE = "lock";
  private static final String TEXT = "Anabranch data folder, format version ";
  private static final Pattern VERSION = Pattern.compile(Pattern.quote(TEXT) + "(\\d{1,9})\n");

  /**
   * A process loses its lock when it closes any handle on the file, so it must not open a second.
   */
  private static final Set<Path> HELD_HERE = ConcurrentHashMap.newKeySet();

  private final Path realFolder;
  private final FileChannel channel;

  private FolderLock(Path realFolder, FileChannel channel) {
    this.realFolder = realFolder;
    this.channel = channel;
  }

  /** Creates the folder if need be, and locks it. */
  static FolderLock acquire(Path folder) throws IOException {
    try {
      Durable.createFolder(folder.toAbsolutePath());
      Path realFolder = folder.toRealPath();
      if (!HELD_HERE.add(realFolder)) {
        throw inUse(folder);
      }
      try {
        return new FolderLock(realFolder, lock(folder));
      } catch (IOException problem) {
        HELD_HERE.remove(realFolder);
        throw problem;
      }
    } catch (FileAlreadyExistsException problem) {
      throw new IOException(problem.getFile() + " is not a folder; choose another --dir", problem);
    } catch (AccessDeniedException problem) {
      throw new IOException(
          "no permission to write to " + problem.getFile() + "; choose another --dir", problem);
    }
  }

  /** Checks the format that a folder states, if it states one, and changes nothing. */
  static void checkFormat(Path folder) throws IOException {
    Path file = folder.resolve(FILE);
    if (Files.exists(file) && Files.size(file) > 0 && !HELD_HERE.contains(folder.toRealPath())) {
      try (FileChannel channel = FileChannel.open(file, StandardOpenOption.READ)) {
        checkOrStateFormat(file, channel);
      }
    }
  }

  /** Whether a server has the folder now. */
  static boolean isHeld(Path folder) throws IOException {
    if (HELD_HERE.contains(folder.toRealPath())) {
      return true;
    }
    if (!Files.exists(folder.resolve(FILE))) {
      return false;
    }
    try (FileChannel channel = FileChannel.open(folder.resolve(FILE), StandardOpenOption.READ)) {
      return channel.tryLock(0, Long.MAX_VALUE, true) == null;
    }
  }

  /** Has the file state the format of the cluster that the node is in. */
  void state(Format format) throws IOException {
    write(realFolder.resolve(FILE), channel, format);
  }

  @Override
  public void close() throws IOException {
    try {
      channel.close();
    } finally {
      HELD_HERE.remove(realFolder);
    }
  }

  private static FileChannel lock(Path folder) throws IOException {
    Path file = folder.resolve(FILE);
    FileChannel channel =
        FileChannel.open(
            file, StandardOpenOption.CREATE, StandardOpenOption.READ, StandardOpenOption.WRITE);
    try {
      if (channel.tryLock() == null) {
        throw inUse(folder);
      }
      checkOrStateFormat(file, channel);
      return channel;
    } catch (IOException problem) {
      channel.close();
      throw problem;
    }
  }

  private static void checkOrStateFormat(Path file, FileChannel channel) throws IOException {
    ByteBuffer content = ByteBuffer.allocate(2 * TEXT.length());
    if (channel.read(content, 0) <= 0) {
      write(file, channel, Format.OLDEST);
      return;
    }
    Matcher stated = VERSION.matcher(StandardCharsets.US_ASCII.decode(content.flip()));
    if (!stated.matches()) {
      throw new IOException(
          file
              + " is damaged at offset 0, or is another program's; it holds no data, so delete it if the folder is Anabranch's");
    }
    int version = Integer.parseInt(stated.group(1));
    if (Format.ofVersion(version) == null) {
      throw new DataException(Preamble.otherFormat(file.toString(), version));
    }
  }

  private static void write(Path file, FileChannel channel, Format format) throws IOException {
    try {
      channel.write(StandardCharsets.US_ASCII.encode(TEXT + format.version() + "\n"), 0);
      channel.force(true);
    } catch (IOException problem) {
      throw new IOException("writing " + file + ": " + problem.getMessage(), problem);
    }
  }

  private static IOException inUse(Path folder) {
    return new IOException(
        folder + " is already in use by another server; stop that one, or choose another --dir");
  }
}
