package io.anabranch.engine.cell;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.cell.Version.Birth;
import io.anabranch.engine.cell.Version.Deadline;
import org.jspecify.annotations.Nullable;

/** Reads a key's deadline from its lifetime cell. */
public final class Lifetime {
  public static final long NEVER = Long.MAX_VALUE;

  private Lifetime() {}

  /**
   * The latest deadline of any live birth. A deadline whose birth was deleted belongs to an earlier
   * key of this name, and counts only for content that outlived that delete with no new birth.
   */
  public static long deadlineMs(Cell lifetime) {
    long latest = Long.MIN_VALUE;
    for (Version version : lifetime.versions()) {
      if (version instanceof Birth) {
        latest = Math.max(latest, latestDeadline(lifetime, version.dot()));
      }
    }
    return latest != Long.MIN_VALUE ? latest : latestDeadline(lifetime, null);
  }

  private static long latestDeadline(Cell lifetime, @Nullable Dot birth) {
    long latest = Long.MIN_VALUE;
    for (Version version : lifetime.versions()) {
      if (version instanceof Deadline deadline
          && (birth == null || birth.equals(deadline.birth()))) {
        latest = Math.max(latest, deadline.atMs());
      }
    }
    return latest == Long.MIN_VALUE ? NEVER : latest;
  }
}
