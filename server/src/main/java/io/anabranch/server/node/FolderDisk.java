package io.anabranch.server.node;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** A real folder as the engine's disk. */
final class FolderDisk implements Disk {
  /** Java copies each read and write through native memory of its size, and keeps that memory. */
  private static final int CHUNK_BYTES = 1 << 20;

  /**
   * Linux reports a failed write once to each open handle. With one handle, a background sync could
   * take the report and leave a sync on the engine's thread to claim success.
   */
  private record OpenFile(FileChannel channel, FileChannel forBackground) implements DiskFile {
    @Override
    public long size() throws IOException {
      return channel.size();
    }

    @Override
    public void read(long position, byte[] target, int offset, int length) throws IOException {
      for (int done = 0; done < length; ) {
        int count =
            channel.read(
                ByteBuffer.wrap(target, offset + done, Math.min(CHUNK_BYTES, length - done)),
                position + done);
        if (count < 0) {
          throw new EOFException("a file became shorter while it was in use");
        }
        done += count;
      }
    }

    @Override
    public void write(long position, Bytes bytes) throws IOException {
      for (int done = 0; done < bytes.length(); ) {
        int length = Math.min(CHUNK_BYTES, bytes.length() - done);
        done +=
            channel.write(
                ByteBuffer.wrap(bytes.array(), bytes.offset() + done, length), position + done);
      }
    }

    @Override
    public void truncate(long size) throws IOException {
      channel.truncate(size);
    }

    /** This is fdatasync, which includes the file's size. */
    @Override
    public void sync() throws IOException {
      channel.force(false);
    }

    @Override
    public void close() {
      try (channel) {
        forBackground.close();
      } catch (IOException problem) {
        LoggerFactory.getLogger(FolderDisk.class).warn("Could not close a file", problem);
      }
    }
  }

  private final Path folder;
  private final Loop loop;
  private final Executor background;

  FolderDisk(Path folder, Loop loop, Executor background) {
    this.folder = folder;
    this.loop = loop;
    this.background = background;
  }

  static void sync(Path folder) throws IOException {
    try (FileChannel channel = FileChannel.open(folder, StandardOpenOption.READ)) {
      channel.force(true);
    }
  }

  @Override
  public List<String> list() throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.map(file -> file.getFileName().toString()).sorted().toList();
    }
  }

  @Override
  public DiskFile open(String name) throws IOException {
    Path file = folder.resolve(name);
    FileChannel channel = FileChannel.open(file, StandardOpenOption.READ, StandardOpenOption.WRITE);
    try {
      return new OpenFile(channel, FileChannel.open(file, StandardOpenOption.WRITE));
    } catch (IOException problem) {
      channel.close();
      throw problem;
    }
  }

  @Override
  public DiskFile create(String name) throws IOException {
    delete(name);
    Files.createFile(folder.resolve(name));
    return open(name);
  }

  @Override
  public void rename(String from, String to) throws IOException {
    Files.move(folder.resolve(from), folder.resolve(to), StandardCopyOption.ATOMIC_MOVE);
  }

  @Override
  public void delete(String name) throws IOException {
    Files.deleteIfExists(folder.resolve(name));
  }

  @Override
  public void syncFolder() throws IOException {
    sync(folder);
  }

  @Override
  public void syncInBackground(List<DiskFile> files, Consumer<@Nullable IOException> done) {
    background.execute(
        () -> {
          try {
            for (DiskFile file : files) {
              ((OpenFile) file).forBackground.force(false);
            }
            loop.post(() -> done.accept(null));
          } catch (IOException problem) {
            loop.post(() -> done.accept(problem));
          }
        });
  }

  @Override
  public String describe(String name) {
    return folder.resolve(name).toString();
  }
}
