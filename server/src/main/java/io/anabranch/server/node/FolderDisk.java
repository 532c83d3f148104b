package io.anabranch.server.node;

import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.server.file.Durable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A real folder as the engine's disk. */
final class FolderDisk implements Disk {
  private interface Sync {
    void run() throws IOException;
  }

  private final Path folder;
  private final Executor engineThread;
  private final Executor background;
  private final FileCache cache;

  FolderDisk(
      Path folder, Executor engineThread, Executor background, boolean writable, int maxOpenFiles) {
    this.folder = folder;
    this.engineThread = engineThread;
    this.background = background;
    this.cache = new FileCache(maxOpenFiles, writable, background);
  }

  /** For a tool, which has no threads to spare and no connections. */
  static FolderDisk forTool(Path folder, boolean writable) {
    return new FolderDisk(folder, Runnable::run, Runnable::run, writable, Descriptors.LEAST_FILES);
  }

  @Override
  public List<String> list() throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.map(file -> file.getFileName().toString()).sorted().toList();
    }
  }

  @Override
  public DiskFile open(String name) throws IOException {
    return cache.open(folder.resolve(name));
  }

  @Override
  public DiskFile create(String name) throws IOException {
    delete(name);
    Files.createFile(folder.resolve(name));
    return open(name);
  }

  @Override
  public void rename(String from, String to) throws IOException {
    cache.rename(folder.resolve(from), folder.resolve(to));
  }

  @Override
  public void delete(String name) throws IOException {
    cache.delete(folder.resolve(name));
  }

  @Override
  public void syncFolder() throws IOException {
    Durable.syncFolder(folder);
  }

  @Override
  public void syncInBackground(List<DiskFile> files, Consumer<@Nullable IOException> done) {
    inBackground(
        () -> {
          for (DiskFile file : files) {
            FileCache.syncInBackground(file);
          }
        },
        done);
  }

  @Override
  public void syncFolderInBackground(Consumer<@Nullable IOException> done) {
    inBackground(this::syncFolder, done);
  }

  @Override
  public long freeBytes() {
    long usable = folder.toFile().getUsableSpace();
    // Some file systems do not say.
    return usable == 0 && folder.toFile().getTotalSpace() == 0 ? Long.MAX_VALUE : usable;
  }

  @Override
  public String describe(String name) {
    return folder.resolve(name).toString();
  }

  private void inBackground(Sync sync, Consumer<@Nullable IOException> done) {
    background.execute(
        () -> {
          try {
            sync.run();
            engineThread.execute(() -> done.accept(null));
          } catch (IOException problem) {
            engineThread.execute(() -> done.accept(problem));
          }
        });
  }
}
