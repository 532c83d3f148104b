package io.anabranch.server.tracking;

import io.anabranch.clocks.ForkingClock.Pair;
import java.io.IOException;
import java.nio.file.Path;

/**
 * The order of writes in each change to one or two copies. A record never claims a content before
 * its file has it, and a copy stores its own event before another hears of it. So a crash can make
 * a copy look edited, but never newer than it is.
 */
record Operations(Runnable beforeEachStep) {
  void track(Path file, ClockKind kind) throws IOException {
    FileRecord first = FileRecord.first(kind, Content.read(file).digest());
    try (Alteration change = new Alteration(beforeEachStep)) {
      change.claim(file, null);
      change.save(file, first);
    }
  }

  /** The target is absent, or an untracked file with the same bytes. */
  void copy(Copy source, Path target) throws IOException {
    Pair<FileRecord> records = source.current().fork();
    try (Alteration change = new Alteration(beforeEachStep)) {
      change.claim(source.path(), source.stored());
      change.claim(target, Ledger.read(target));
      boolean absent = Kind.of(target) == Kind.ABSENT;
      if (absent) {
        change.stage(source.content(), target);
      } else {
        new Content(target, source.content().digest()).requireUnchanged();
      }
      change.save(source.path(), records.left());
      if (absent) {
        change.create(target);
      }
      change.save(target, records.right());
    }
  }

  /** The target is absent, or an untracked file with the same bytes. */
  void move(Copy source, Path target) throws IOException {
    try (Alteration change = new Alteration(beforeEachStep)) {
      change.claim(source.path(), source.stored());
      change.claim(target, Ledger.read(target));
      if (Kind.of(target) != Kind.ABSENT) {
        new Content(target, source.content().digest()).requireUnchanged();
      } else if (change.moveWithRecord(source, target)) {
        return;
      } else {
        change.stage(source.content(), target);
        change.create(target);
      }
      change.save(target, source.stored());
      change.remove(source.content());
    }
  }

  /** Gives the older copy the newer's content. */
  void sync(Copy newer, Copy older) throws IOException {
    bringBoth(newer, older, newer.content(), newer.current().sync(older.current()));
  }

  void syncTo(Content merged, Copy one, Copy other) throws IOException {
    bringBoth(
        one,
        other,
        merged,
        one.current().mergedWith(other.current(), merged.digest()).sync(other.current()));
  }

  /** Leaves only {@code kept}, with the newer content. */
  void join(Copy removed, Copy kept, boolean removedIsNewer) throws IOException {
    Copy newer = removedIsNewer ? removed : kept;
    Copy older = removedIsNewer ? kept : removed;
    leaveOne(removed, kept, newer.content(), newer.current().join(older.current()));
  }

  void joinTo(Content merged, Copy removed, Copy kept) throws IOException {
    leaveOne(
        removed,
        kept,
        merged,
        kept.current().mergedWith(removed.current(), merged.digest()).join(removed.current()));
  }

  private void bringBoth(Copy first, Copy second, Content content, Pair<FileRecord> records)
      throws IOException {
    try (Alteration change = new Alteration(beforeEachStep)) {
      // A copy that needs no change may be on a read-only disk.
      if (needsChange(first, content, records.left())) {
        change.claim(first.path(), first.stored());
      }
      if (needsChange(second, content, records.right())) {
        change.claim(second.path(), second.stored());
      }
      change.save(second.path(), second.current());
      bring(change, first, content);
      bring(change, second, new Content(first.path(), content.digest()));
      // Stamps are no use while only one is stored, but by now the contents show that they agree.
      change.save(first.path(), records.left());
      change.save(second.path(), records.right());
    }
  }

  private void leaveOne(Copy removed, Copy kept, Content content, FileRecord record)
      throws IOException {
    try (Alteration change = new Alteration(beforeEachStep)) {
      change.claim(removed.path(), removed.stored());
      change.claim(kept.path(), kept.stored());
      change.save(removed.path(), removed.current());
      bring(change, kept, content);
      change.save(kept.path(), record);
      new Content(kept.path(), content.digest()).requireUnchanged();
      change.remove(removed.content());
    }
  }

  private static boolean needsChange(Copy copy, Content content, FileRecord record) {
    return !copy.content().equalsInBytes(content)
        || !record.equals(copy.stored())
        || !record.equals(copy.current());
  }

  private static void bring(Alteration change, Copy copy, Content content) throws IOException {
    if (!copy.content().equalsInBytes(content)) {
      change.stage(content, copy.path());
      change.replace(copy.content());
    }
  }
}
