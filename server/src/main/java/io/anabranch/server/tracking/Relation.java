package io.anabranch.server.tracking;

import java.nio.file.Path;

/** How one copy stands to another. */
enum Relation {
  SAME,
  NEWER,
  OLDER,
  /** Each has an edit that the other lacks. */
  CONFLICT,
  /** The contents differ in a way that the clocks cannot explain. */
  DUPLICATED;

  boolean isConflict() {
    return this == CONFLICT || this == DUPLICATED;
  }

  String describe(Path one, Path other) {
    return switch (this) {
      case SAME -> one + " and " + other + " are the same";
      case NEWER -> one + " is newer than " + other;
      case OLDER -> other + " is newer than " + one;
      case CONFLICT -> "conflict: " + one + " and " + other + " were both edited";
      case DUPLICATED ->
          "conflict: "
              + one
              + " and "
              + other
              + " differ, and their records do not show which is newer, as after a plain copy or a restore";
    };
  }
}
