package io.anabranch.engine.cell;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.cell.Version.Birth;
import io.anabranch.engine.cell.Version.Deadline;

/** Reads a key's deadline from its lifetime cell. */
public final class Lifetime {
  public static final long NEVER = Long.MAX_VALUE;

  private static final long NONE = Long.MIN_VALUE;

  private Lifetime() {}

  /**
   * The latest deadline of any live birth. One whose birth was deleted belongs to an earlier key of
   * this name, so it counts only if content came with it, or if no new birth has followed.
   */
  public static long deadlineMs(Cell lifetime) {
    if (lifetime.versions().size() == 1 && lifetime.versions().get(0) instanceof Birth) {
      return NEVER;
    }
    boolean born = !lifetime.all(Birth.class).isEmpty();
    long latest = NONE;
    for (Version version : lifetime.versions()) {
      if (version instanceof Birth) {
        latest = Math.max(latest, deadlineOf(lifetime, version.dot()));
      } else if (version instanceof Deadline deadline
          && (!born || (deadline.ofContent() && !isAlive(lifetime, deadline.birth())))) {
        latest = Math.max(latest, deadline.atMs());
      }
    }
    return latest == NONE ? NEVER : latest;
  }

  /** The deadline of one live birth. */
  public static long deadlineOf(Cell lifetime, Dot birth) {
    long latest = NONE;
    for (Version version : lifetime.versions()) {
      if (version instanceof Deadline deadline
          && deadline.ofKey()
          && deadline.birth().equals(birth)) {
        latest = Math.max(latest, deadline.atMs());
      }
    }
    return latest == NONE ? NEVER : latest;
  }

  public static boolean isAlive(Cell lifetime, Dot birth) {
    return lifetime.versions().contains(new Birth(birth));
  }
}
