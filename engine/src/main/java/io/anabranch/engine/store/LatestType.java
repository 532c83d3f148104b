package io.anabranch.engine.store;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Version.Content;
import org.jspecify.annotations.Nullable;

/** The type that shows when a key has several: that of its latest version. */
record LatestType(CellKind kind, Dot dot, long timeMs) {
  /** The later of {@code known} and the content of one more cell. */
  static @Nullable LatestType of(@Nullable LatestType known, CellKind kind, Cell cell) {
    LatestType latest = known;
    for (Content content : cell.all(Content.class)) {
      if (latest == null || content.isLaterThan(latest.timeMs, latest.dot)) {
        latest = new LatestType(kind, content.dot(), content.timeMs());
      }
    }
    return latest;
  }

  boolean isIn(Cell cell) {
    return cell.versions().stream().anyMatch(version -> version.dot().equals(dot));
  }
}
