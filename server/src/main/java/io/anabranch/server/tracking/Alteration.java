package io.anabranch.server.tracking;

import io.anabranch.server.file.Durable;
import io.anabranch.server.file.FileAccess;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.AtomicMoveNotSupportedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The writes of one command to one or two files, under the locks of their folders. Each is atomic,
 * and on disk before the next begins.
 */
final class Alteration implements Closeable {
  private interface Writing {
    void to(OutputStream out) throws IOException;
  }

  private final Runnable beforeEachStep;
  private final Set<Path> claimed = new HashSet<>();

  /** By the ledger's real path. */
  private final Map<Ledger, FileChannel> locks = new LinkedHashMap<>();

  /** Tests have {@code beforeEachStep} stop the command, or change its files. */
  Alteration(Runnable beforeEachStep) {
    this.beforeEachStep = beforeEachStep;
  }

  /** Locks a file's folder, and throws unless its record is still the one that was read. */
  void claim(Path file, @Nullable FileRecord expected) throws IOException {
    Ledger ledger = Ledger.of(file);
    if (!ledger.exists()) {
      Durable.createFolder(ledger.records());
    }
    Ledger real = new Ledger(ledger.folder().toRealPath());
    if (!locks.containsKey(real)) {
      locks.put(real, lock(ledger));
    }
    if (!Objects.equals(Ledger.read(file), expected)) {
      throw Content.changed(file);
    }
    claimed.add(file);
  }

  /** A file that was not claimed is one whose record needs no change, and is left alone. */
  void save(Path file, FileRecord record) throws IOException {
    if (claimed.contains(file) && !record.equals(Ledger.read(file))) {
      Path incoming = Ledger.of(file).incomingRecord();
      write(incoming, file, out -> out.write(RecordFormat.encode(record)));
      rename(incoming, Ledger.recordPath(file));
    }
  }

  /** Gets a content ready beside a file, with that file's permissions or else the source's. */
  void stage(Content source, Path file) throws IOException {
    write(
        Ledger.of(file).incomingContent(),
        Kind.of(file) == Kind.FILE ? file : source.path(),
        source::writeTo);
  }

  /** Puts what was staged in the place of a content, unless that has been edited meanwhile. */
  void replace(Content old) throws IOException {
    beforeEachStep.run();
    old.requireUnchanged();
    renameNow(Ledger.of(old.path()).incomingContent(), old.path());
  }

  /** Puts what was staged where there is no file. */
  void create(Path file) throws IOException {
    beforeEachStep.run();
    requireAbsent(file);
    renameNow(Ledger.of(file).incomingContent(), file);
  }

  /** Returns false, with nothing changed, if the two are on different file systems. */
  boolean moveWithRecord(Copy copy, Path to) throws IOException {
    if (!Files.getFileStore(copy.path()).equals(Files.getFileStore(Copy.folderOf(to)))) {
      return false;
    }
    Path incoming = Ledger.of(to).incomingRecord();
    write(incoming, copy.path(), out -> out.write(RecordFormat.encode(copy.stored())));
    rename(incoming, Ledger.recordPath(to));
    beforeEachStep.run();
    requireAbsent(to);
    try {
      renameNow(copy.path(), to);
    } catch (AtomicMoveNotSupportedException acrossMounts) {
      return false;
    }
    Durable.syncFolder(Copy.folderOf(copy.path()));
    forget(copy.path());
    return true;
  }

  /** Removes a file and its record, unless it has been edited meanwhile. */
  void remove(Content content) throws IOException {
    beforeEachStep.run();
    content.requireUnchanged();
    Files.delete(content.path());
    Durable.syncFolder(Copy.folderOf(content.path()));
    forget(content.path());
  }

  /** Clears away what was not used, here or in a run that crashed, and ledgers without records. */
  @Override
  public void close() throws IOException {
    for (Map.Entry<Ledger, FileChannel> held : locks.entrySet()) {
      Ledger ledger = held.getKey();
      FileChannel lock = held.getValue();
      try (lock) {
        Files.deleteIfExists(ledger.incomingContent());
        Files.deleteIfExists(ledger.incomingRecord());
        if (removeIfEmpty(ledger.records())) {
          Files.delete(ledger.lock());
          removeIfEmpty(ledger.folder());
        }
      }
    }
  }

  static boolean removeIfEmpty(Path folder) throws IOException {
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.findAny().isEmpty() && Files.deleteIfExists(folder);
    }
  }

  private void forget(Path file) throws IOException {
    beforeEachStep.run();
    Files.delete(Ledger.recordPath(file));
    Durable.syncFolder(Ledger.of(file).records());
  }

  private static void requireAbsent(Path file) throws IOException {
    if (Kind.of(file) != Kind.ABSENT) {
      throw Content.changed(file);
    }
  }

  private void rename(Path from, Path to) throws IOException {
    beforeEachStep.run();
    renameNow(from, to);
  }

  private static void renameNow(Path from, Path to) throws IOException {
    Files.move(from, to, StandardCopyOption.ATOMIC_MOVE);
    Durable.syncFolder(Copy.folderOf(to));
  }

  private void write(Path incoming, Path like, Writing writing) throws IOException {
    beforeEachStep.run();
    Files.deleteIfExists(incoming);
    try (FileChannel channel = FileAccess.createPrivately(incoming)) {
      FileAccess.copy(like, incoming);
      writing.to(Channels.newOutputStream(channel));
      channel.force(true);
    }
  }

  private static FileChannel lock(Ledger ledger) throws IOException {
    if (Kind.of(ledger.lock()) != Kind.ABSENT) {
      Kind.FILE.require(ledger.lock());
    }
    FileChannel channel =
        FileChannel.open(ledger.lock(), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    try {
      if (channel.tryLock() == null) {
        throw new OverlappingFileLockException();
      }
      return channel;
    } catch (OverlappingFileLockException held) {
      channel.close();
      throw new IOException(
          "another 'anabranch file' is at work in "
              + Copy.folderOf(ledger.folder())
              + "; try again when it is done",
          held);
    } catch (IOException problem) {
      channel.close();
      throw problem;
    }
  }
}
