package io.anabranch.engine.store;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.Parts;
import io.anabranch.engine.cell.Version;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Which {@link Parts} a key's cells have content in. Most cells tell that by their flags alone. */
final class PartCounts {
  private final @Nullable Dot impliedBirth;
  private int implied;
  private int unnamed;
  private @Nullable Map<Dot, Integer> others;
  private long generation;

  PartCounts(@Nullable Dot impliedBirth) {
    this.impliedBirth = impliedBirth;
  }

  /** Counts in (1) or out (-1) a cell that is not flagged {@link Layout#MIXED_PARTS}. */
  void countUniform(int flags, int change) {
    if ((flags & Layout.CONTENT) != 0) {
      count((flags & Layout.IN_IMPLIED_PART) != 0 ? impliedBirth : null, change);
    }
  }

  void countMixed(Cell cell, int change) {
    for (Version version : cell.versions()) {
      if (version instanceof Version.Content content) {
        count(content.part(), change);
      }
    }
  }

  /** Grows whenever a part appears or goes. */
  long generation() {
    return generation;
  }

  /** Whether all content expires with the implied birth. */
  boolean isAllImplied() {
    return unnamed == 0 && (others == null || others.isEmpty());
  }

  Parts of(Cell lifetime) {
    List<Dot> births = new ArrayList<>(others == null ? List.of() : others.keySet());
    if (implied > 0 && impliedBirth != null) {
      births.add(impliedBirth);
    }
    return new Parts(lifetime, births, unnamed > 0);
  }

  private void count(@Nullable Dot part, int change) {
    int count;
    if (part == null) {
      unnamed += change;
      count = unnamed;
    } else if (part.equals(impliedBirth)) {
      implied += change;
      count = implied;
    } else {
      others = others == null ? new TreeMap<>() : others;
      count = others.merge(part, change, Integer::sum);
      others.remove(part, 0);
    }
    generation += count == 0 || count == change ? 1 : 0;
  }
}
