package io.anabranch.engine.keyspace;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Deadline;
import java.util.List;

/** Writes the deadlines of one key's fields or members; {@link Lifetime#ofMember} reads them. */
record MemberDeadlines(KeyWriter writer) {
  void expireAt(CellId id, long deadlineMs) {
    Cell cell = writer.entry().cell(id);
    List<Dot> replaced = KeyWriter.dots(cell.all(Deadline.class));
    for (Dot named : namedDots(cell)) {
      writer.write(id, replaced, new Deadline(writer.nextDot(), named, deadlineMs, false));
      replaced = List.of();
    }
  }

  /** After an increment: if a concurrent removal takes the deadline, the increment still has it. */
  void carry(CellId id, long deadlineMs) {
    if (deadlineMs != Lifetime.NEVER) {
      Cell cell = writer.entry().cell(id);
      List<Deadline> earlier = cell.all(Deadline.class);
      earlier.removeIf(old -> !old.carried());
      writer.write(
          id,
          KeyWriter.dots(earlier),
          new Deadline(writer.nextDot(), namedDots(cell).get(0), deadlineMs, true));
    }
  }

  private static List<Dot> namedDots(Cell cell) {
    List<Version.Value> values = cell.all(Version.Value.class);
    return KeyWriter.dots(values.isEmpty() ? cell.all(Version.Total.class).subList(0, 1) : values);
  }
}
