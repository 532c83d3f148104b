package io.anabranch.server.node;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.DiskFile;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;

/**
 * Lets the engine have any number of files open with a bounded number of descriptors. The file that
 * was used least recently gives its descriptor up, and is opened again when it is next used.
 *
 * <p>The engine's thread and the background syncs both call it. No read, write or sync holds its
 * lock.
 */
final class FileCache {
  /** Freeing the blocks of a deleted file of this size is worth another thread. */
  private static final long LARGE_FILE_BYTES = 1 << 20;

  private static final int MAX_BACKGROUND_CLOSES = 8;

  private interface Operation {
    void run(OpenFile file) throws IOException;
  }

  private final int capacity;
  private final boolean writable;
  private final Executor background;
  private final Semaphore backgroundCloses = new Semaphore(MAX_BACKGROUND_CLOSES);
  private final Map<Path, List<CachedFile>> byPath = new HashMap<>();

  /** The files that have a descriptor and are not in use, the least recently used first. */
  private final Set<CachedFile> idle = new LinkedHashSet<>();

  private int descriptors;

  FileCache(int capacity, boolean writable, Executor background) {
    this.capacity = capacity;
    this.writable = writable;
    this.background = background;
  }

  synchronized DiskFile open(Path path) throws IOException {
    CachedFile file = new CachedFile(path);
    acquire(file);
    release(file);
    byPath.computeIfAbsent(path, unused -> new ArrayList<>()).add(file);
    return file;
  }

  synchronized void rename(Path from, Path to) throws IOException {
    OpenFile replaced = holdIfLarge(to);
    try {
      Files.move(from, to, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      closeInBackground(replaced);
    }
    markDeleted(to);
    List<CachedFile> moved = byPath.remove(from);
    if (moved != null) {
      for (CachedFile file : moved) {
        file.path = to;
        file.handle = file.handle == null ? null : new OpenFile(to, file.handle.channel());
      }
      byPath.put(to, moved);
    }
  }

  /** Whoever has the file open can read it for as long as it keeps its descriptor. */
  synchronized void delete(Path path) throws IOException {
    OpenFile deleted = holdIfLarge(path);
    try {
      Files.deleteIfExists(path);
    } finally {
      closeInBackground(deleted);
    }
    markDeleted(path);
  }

  /** From any thread. A failure also fails the file's next {@link DiskFile#sync}. */
  static void syncInBackground(DiskFile file) throws IOException {
    ((CachedFile) file).syncInBackground();
  }

  private void markDeleted(Path path) {
    Objects.requireNonNullElse(byPath.remove(path), List.<CachedFile>of())
        .forEach(file -> file.isDeleted = true);
  }

  /** The system frees a file's blocks when its last descriptor is closed, which can take long. */
  private @Nullable OpenFile holdIfLarge(Path path) {
    try {
      return path.toFile().length() >= LARGE_FILE_BYTES ? OpenFile.open(path, false) : null;
    } catch (IOException noDescriptor) {
      // Deleting is the way out of a shortage, so it must not depend on this.
      return null;
    }
  }

  private void closeInBackground(@Nullable OpenFile file) {
    if (file != null && backgroundCloses.tryAcquire()) {
      background.execute(
          () -> {
            file.close();
            backgroundCloses.release();
          });
    } else if (file != null) {
      file.close();
    }
  }

  /** Keeps the descriptor until {@link #release}; null if there is none and the file is gone. */
  private synchronized @Nullable OpenFile acquire(CachedFile file) throws IOException {
    if (file.handle == null && (file.isDeleted || file.isClosed)) {
      return null;
    }
    if (file.handle == null) {
      file.handle = openWithinCapacity(file.path);
      descriptors++;
    }
    idle.remove(file);
    file.users++;
    return file.handle;
  }

  private OpenFile openWithinCapacity(Path path) throws IOException {
    if (descriptors >= capacity) {
      evictOne();
    }
    try {
      return OpenFile.open(path, writable);
    } catch (FileSystemException problem) {
      // Something else in the process may have taken more descriptors than was planned.
      if (!evictOne()) {
        throw problem;
      }
      return OpenFile.open(path, writable);
    }
  }

  private boolean evictOne() {
    boolean found = !idle.isEmpty();
    if (found) {
      closeHandle(idle.iterator().next());
    }
    return found;
  }

  private synchronized void release(CachedFile file) {
    if (--file.users == 0 && file.isClosed) {
      closeHandle(file);
    } else if (file.users == 0) {
      idle.add(file);
    }
  }

  private synchronized void close(CachedFile file) {
    file.isClosed = true;
    List<CachedFile> named = byPath.get(file.path);
    if (named != null && named.remove(file) && named.isEmpty()) {
      byPath.remove(file.path);
    }
    if (file.users == 0) {
      closeHandle(file);
    }
  }

  private void closeHandle(CachedFile file) {
    OpenFile handle = file.handle;
    if (handle != null) {
      idle.remove(file);
      file.handle = null;
      descriptors--;
      if (file.isDeleted) {
        closeInBackground(handle);
      } else {
        handle.close();
      }
    }
  }

  /** A file that is open as far as the engine can tell. */
  private final class CachedFile implements DiskFile {
    // The cache's lock guards these.
    Path path;
    @Nullable OpenFile handle;
    int users;
    boolean isDeleted;
    boolean isClosed;

    /**
     * Linux reports a failed write to one sync only. Syncs therefore take turns, and one in the
     * background leaves its failure here, or the next on the engine's thread would claim success.
     */
    private @Nullable IOException backgroundFailure;

    CachedFile(Path path) {
      this.path = path;
    }

    @Override
    public long size() throws IOException {
      long[] size = new long[1];
      use(file -> size[0] = file.size());
      return size[0];
    }

    @Override
    public void read(long position, byte[] target, int offset, int length) throws IOException {
      use(file -> file.read(position, target, offset, length));
    }

    @Override
    public void write(long position, Bytes bytes) throws IOException {
      use(file -> file.write(position, bytes));
    }

    @Override
    public void truncate(long size) throws IOException {
      use(file -> file.truncate(size));
    }

    @Override
    public synchronized void sync() throws IOException {
      IOException unreported = backgroundFailure;
      backgroundFailure = null;
      if (unreported != null) {
        throw new IOException(unreported.getMessage(), unreported);
      }
      use(OpenFile::sync);
    }

    @Override
    public void close() {
      FileCache.this.close(this);
    }

    /** A file that was deleted or closed while this waited for its thread needs no sync. */
    synchronized void syncInBackground() throws IOException {
      try {
        useUnlessGone(OpenFile::sync);
      } catch (IOException problem) {
        backgroundFailure = problem;
        throw problem;
      }
    }

    private void use(Operation operation) throws IOException {
      if (!useUnlessGone(operation)) {
        throw new IOException(path + " has been deleted or closed");
      }
    }

    private boolean useUnlessGone(Operation operation) throws IOException {
      OpenFile file = acquire(this);
      if (file == null) {
        return false;
      }
      try {
        operation.run(file);
        return true;
      } finally {
        release(this);
      }
    }
  }
}
