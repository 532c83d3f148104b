package io.anabranch.engine.cell;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.cell.Version.Birth;
import io.anabranch.engine.cell.Version.Deadline;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads a key's deadline from its lifetime cell, and a field's or a member's from its own. */
public final class Lifetime {
  public static final long NEVER = Long.MAX_VALUE;

  private static final long NONE = Long.MIN_VALUE;

  private Lifetime() {}

  /** The deadline of content from format 1, which names no birth. */
  public static long deadlineMs(Cell lifetime) {
    Dot birth = rulingBirth(lifetime);
    return birth == null ? NEVER : deadlineOf(lifetime, birth);
  }

  /**
   * The birth whose deadline is that of content from format 1: the latest of those that count. A
   * deleted birth belongs to an earlier key of this name. It counts only if content written under
   * it outlived that delete, or if no new birth has followed.
   */
  public static @Nullable Dot rulingBirth(Cell lifetime) {
    List<Version> versions = lifetime.versions();
    if (versions.size() == 1 && versions.get(0) instanceof Birth only) {
      return only.dot();
    }
    boolean born = !lifetime.all(Birth.class).isEmpty();
    Dot ruling = null;
    long latestMs = NONE;
    for (Version version : versions) {
      if (version instanceof Version.Leftover
          || (version instanceof Deadline deadline && born && !deadline.carried())) {
        continue;
      }
      Dot birth = version instanceof Deadline deadline ? deadline.birth() : version.dot();
      long deadlineMs = deadlineOf(lifetime, birth);
      if (ruling == null
          || deadlineMs > latestMs
          || (deadlineMs == latestMs && birth.compareTo(ruling) < 0)) {
        ruling = birth;
        latestMs = deadlineMs;
      }
    }
    return ruling;
  }

  /**
   * The latest deadline of the cell's values, so a value that was written afresh has none. A
   * counter without a value takes any deadline, since its totals change their dots.
   */
  public static long ofMember(Cell cell) {
    if (!cell.hasDeadline()) {
      return NEVER;
    }
    return cell.all(Version.Value.class).stream()
        .mapToLong(value -> deadlineOf(cell, value.dot()))
        .max()
        .orElseGet(() -> deadlineOf(cell, null));
  }

  public static boolean isAlive(Cell lifetime, Dot birth) {
    return lifetime.versions().contains(new Birth(birth));
  }

  /**
   * The latest deadline that was set for a birth, or for any if null. A carried one stands in only
   * when a delete took those.
   */
  public static long deadlineOf(Cell lifetime, @Nullable Dot birth) {
    long setMs = NONE;
    long carriedMs = NONE;
    for (Version version : lifetime.versions()) {
      if (version instanceof Deadline deadline
          && (birth == null || deadline.birth().equals(birth))) {
        setMs = deadline.carried() ? setMs : Math.max(setMs, deadline.atMs());
        carriedMs = deadline.carried() ? Math.max(carriedMs, deadline.atMs()) : carriedMs;
      }
    }
    if (setMs != NONE) {
      return setMs;
    }
    return carriedMs != NONE ? carriedMs : NEVER;
  }
}
