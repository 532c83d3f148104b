package io.anabranch.server.tracking;

import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Decides what a command does to one file, or to two copies of it, and adds that to a plan. */
record FilePlanner(Operations operations, Plan plan) {
  void track(Path file, ClockKind kind) {
    plan.step(() -> operations.track(file, kind), "tracking " + file);
  }

  void status(Copy one, Copy other) throws IOException {
    plan.remark(one.relationTo(other).describe(one.path(), other.path()));
  }

  void sync(Copy one, Copy other, @Nullable Content merged) throws IOException {
    Relation relation = relate(one, other, merged);
    if (!relation.isConflict()) {
      Copy newer = relation == Relation.OLDER ? other : one;
      Copy older = relation == Relation.OLDER ? one : other;
      plan.step(
          () -> operations.sync(newer, older),
          relation == Relation.SAME ? null : "updated " + older.path() + " from " + newer.path());
    } else if (merged != null) {
      plan.step(
          () -> operations.syncTo(merged, one, other),
          "updated " + one.path() + " and " + other.path() + " from " + merged.path());
    }
  }

  void join(Copy removed, Copy kept, @Nullable Content merged) throws IOException {
    Relation relation = relate(removed, kept, merged);
    String report = "joined " + removed.path() + " into " + kept.path();
    if (!relation.isConflict()) {
      boolean replaces = relation == Relation.NEWER;
      plan.step(
          () -> operations.join(removed, kept, replaces),
          report + (replaces ? ", which was older" : ", which keeps its content"));
    } else if (merged != null) {
      plan.step(
          () -> operations.joinTo(merged, removed, kept),
          report + ", with the content of " + merged.path());
    }
  }

  /** Running it again finishes a copy that was cut short. */
  void copy(Copy source, Path target) throws IOException {
    Copy twin = twinAt(target, source);
    if (twin != null) {
      plan.step(() -> operations.sync(source, twin), null);
    } else if (isFree(target, source)) {
      plan.step(() -> operations.copy(source, target), "copied " + source.path() + " to " + target);
    }
  }

  void move(Copy source, Path target) throws IOException {
    Copy twin = twinAt(target, source);
    String report = "moved " + source.path() + " to " + target;
    if (twin != null) {
      plan.step(() -> operations.join(source, twin, false), report);
    } else if (isFree(target, source)) {
      plan.step(() -> operations.move(source, target), report);
    }
  }

  private Relation relate(Copy one, Copy other, @Nullable Content merged) throws IOException {
    Relation relation = one.relationTo(other);
    if (relation.isConflict() && merged == null) {
      plan.conflict(relation.describe(one.path(), other.path()));
    } else if (!relation.isConflict() && merged != null) {
      plan.remark("there is no conflict, so " + merged.path() + " is not used");
    }
    return relation;
  }

  /** A copy of the same lineage with the same bytes, if that is what the target is. */
  private static @Nullable Copy twinAt(Path target, Copy source) throws IOException {
    FileRecord record = Kind.of(target) == Kind.FILE ? Ledger.read(target) : null;
    if (record == null || !record.lineage().equals(source.stored().lineage())) {
      return null;
    }
    Copy found = Copy.read(target);
    return source.relationTo(found) == Relation.SAME ? found : null;
  }

  /** Adds a conflict if it is not. */
  private boolean isFree(Path target, Copy source) throws IOException {
    Kind kind = Kind.of(target);
    FileRecord record = Ledger.read(target);
    if (kind == Kind.ABSENT
        || (kind == Kind.FILE
            && record == null
            && Content.read(target).equalsInBytes(source.content()))) {
      return true;
    }
    String what;
    if (kind != Kind.FILE) {
      what = kind.describe(target);
    } else if (record == null) {
      what = target + " is an untracked file with other content";
    } else if (record.lineage().equals(source.stored().lineage())) {
      what = target + " is a copy with other content; use sync or join";
    } else {
      what = target + " is an unrelated file";
    }
    plan.conflict("conflict: " + source.path() + " has no place, since " + what);
    return false;
  }
}
