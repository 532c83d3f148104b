package io.anabranch.server.node;

import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import java.io.IOException;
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

/** A real folder as the engine's disk. */
final class FolderDisk implements Disk {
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
    } catch (IOException problem) {
      throw new IOException("syncing " + folder + ": " + problem.getMessage(), problem);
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
    return OpenFile.open(folder.resolve(name));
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
              ((OpenFile) file).syncInBackground();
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
