package io.anabranch.engine.keyspace;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Birth;
import io.anabranch.engine.cell.Version.Deadline;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Writes one key's births and deadlines; {@link Lifetime} reads them. */
record LifetimeWriter(KeyWriter writer) {
  void begin() {
    write(cell().versions(), new Birth(writer.nextDot()));
  }

  void endIfEmpty() {
    if (writer.entry().types() == 0) {
      write(cell().versions(), null);
    }
  }

  /** Sets the deadline; {@code withContent} if the same command has written the key's value. */
  void expireAt(long deadlineMs, boolean withContent) {
    if (cell().all(Birth.class).isEmpty()) {
      begin();
    }
    Cell lifetime = cell();
    List<Deadline> replaced = lifetime.all(Deadline.class);
    replaced.removeIf(
        old -> !withContent && !old.ofKey() && Lifetime.isAlive(lifetime, old.birth()));
    for (Birth birth : lifetime.all(Birth.class)) {
      write(replaced, new Deadline(writer.nextDot(), birth.dot(), deadlineMs, true, withContent));
      replaced = List.of();
    }
  }

  /**
   * Notes the key's deadline for content that was just written. A concurrent delete takes the
   * deadline and leaves that content, which would otherwise never expire.
   */
  void carryDeadline() {
    long deadlineMs = writer.entry().deadlineMs();
    if (deadlineMs == Lifetime.NEVER) {
      return;
    }
    Cell lifetime = cell();
    Dot dot = writer.nextDot();
    // If no birth has this deadline, it came with content alone. Naming no birth keeps it in force.
    Dot birth = dot;
    for (Birth each : lifetime.all(Birth.class)) {
      boolean isFirst = birth.equals(dot) || each.dot().compareTo(birth) < 0;
      birth =
          isFirst && Lifetime.deadlineOf(lifetime, each.dot()) == deadlineMs ? each.dot() : birth;
    }
    List<Deadline> carried = lifetime.all(Deadline.class);
    carried.removeIf(Deadline::ofKey);
    write(carried, new Deadline(dot, birth, deadlineMs, false, true));
  }

  private Cell cell() {
    return writer.entry().cell(CellId.LIFETIME);
  }

  private void write(List<? extends Version> replaced, @Nullable Version added) {
    writer.write(CellId.LIFETIME, KeyWriter.dots(replaced), added);
  }
}
