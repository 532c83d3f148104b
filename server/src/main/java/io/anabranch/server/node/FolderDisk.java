package io.anabranch.server.node;

import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.server.file.Durable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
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
  private final boolean writable;

  FolderDisk(Path folder, Executor engineThread, Executor background, boolean writable) {
    this.folder = folder;
    this.engineThread = engineThread;
    this.background = background;
    this.writable = writable;
  }

  @Override
  public List<String> list() throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.map(file -> file.getFileName().toString()).sorted().toList();
    }
  }

  @Override
  public DiskFile open(String name) throws IOException {
    return OpenFile.open(folder.resolve(name), writable, background);
  }

  @Override
  public DiskFile create(String name) throws IOException {
    delete(name);
    Files.createFile(folder.resolve(name));
    return open(name);
  }

  @Override
  public void rename(String from, String to) throws IOException {
    unlink(
        to,
        () -> Files.move(folder.resolve(from), folder.resolve(to), StandardCopyOption.ATOMIC_MOVE));
  }

  @Override
  public void delete(String name) throws IOException {
    unlink(name, () -> Files.deleteIfExists(folder.resolve(name)));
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
            ((OpenFile) file).syncInBackground();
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

  /**
   * The system frees a file's blocks when its last handle is closed, which happens off this thread.
   */
  private void unlink(String name, Sync change) throws IOException {
    Path path = folder.resolve(name);
    DiskFile held =
        Files.isRegularFile(path) && Files.isReadable(path)
            ? OpenFile.open(path, false, background)
            : null;
    try {
      change.run();
    } finally {
      if (held != null) {
        held.close();
      }
    }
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
