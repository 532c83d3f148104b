package io.anabranch.engine.keyspace;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Birth;
import io.anabranch.engine.cell.Version.Deadline;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** Writes one key's births and deadlines; {@link Lifetime} reads them. */
record LifetimeWriter(KeyWriter writer) {
  Dot begin() {
    Dot birth = writer.nextDot();
    write(cell().versions(), new Birth(birth));
    return birth;
  }

  void endIfEmpty() {
    if (writer.entry().types() == 0) {
      write(cell().versions(), null);
    }
  }

  /** Deletes the parts with a deadline before this time, of a key that has a later one. */
  void deleteExpiredParts(long timeMs) {
    if (writer.entry().firstPartDeadlineMs() < timeMs) {
      writer.entry().parts().expired(timeMs).forEach(writer::clearPart);
    }
  }

  /**
   * Gives a deadline to every part, and to every birth under which a part may yet arrive. A birth
   * that has expired keeps its own, or that part would come back.
   */
  void expirePartsAt(long deadlineMs, long nowMs) {
    Cell lifetime = cell();
    Set<Dot> births = new TreeSet<>(writer.entry().parts().births());
    for (Birth birth : lifetime.all(Birth.class)) {
      if (Lifetime.deadlineOf(lifetime, birth.dot()) >= nowMs) {
        births.add(birth.dot());
      }
    }
    if (births.isEmpty()) {
      births.add(begin());
      lifetime = cell();
    }
    List<Deadline> replaced = new ArrayList<>();
    for (Deadline old : lifetime.all(Deadline.class)) {
      if (!Lifetime.isAlive(lifetime, old.birth())
          || (!old.carried() && births.contains(old.birth()))) {
        replaced.add(old);
      }
    }
    for (Dot birth : births) {
      write(
          replaced,
          new Deadline(writer.nextDot(), birth, deadlineMs, false, !writer.mayName(birth)));
      replaced = List.of();
    }
  }

  /** As {@link #expirePartsAt}, where content names no birth. */
  void expireAt(long deadlineMs) {
    List<Birth> births = cell().all(Birth.class);
    if (births.isEmpty()) {
      begin();
    } else if (births.stream().noneMatch(birth -> writer.mayName(birth.dot()))) {
      write(List.of(), new Birth(writer.nextDot()));
    }
    Cell lifetime = cell();
    List<Deadline> replaced = lifetime.all(Deadline.class);
    // A birth that can be given no new deadline keeps its own, or it would never expire.
    replaced.removeIf(
        old ->
            (old.carried() || !writer.mayName(old.birth()))
                && Lifetime.isAlive(lifetime, old.birth()));
    for (Birth birth : lifetime.all(Birth.class)) {
      if (writer.mayName(birth.dot())) {
        write(replaced, new Deadline(writer.nextDot(), birth.dot(), deadlineMs, false));
        replaced = List.of();
      }
    }
  }

  /**
   * Notes the key's deadline for content that was just written. A concurrent delete takes the
   * deadline and leaves that content, which would otherwise never expire.
   *
   * @param joined the birth of that content, if it names one
   */
  void carryDeadline(@Nullable Dot joined) {
    long deadlineMs = writer.entry().ownDeadlineMs();
    if (deadlineMs != Lifetime.NEVER) {
      Cell lifetime = cell();
      Dot birth = joined != null ? joined : Objects.requireNonNull(Lifetime.rulingBirth(lifetime));
      List<Deadline> earlier = lifetime.all(Deadline.class);
      earlier.removeIf(old -> !old.carried() || !old.birth().equals(birth));
      write(earlier, new Deadline(writer.nextDot(), birth, deadlineMs, true));
    }
  }

  private Cell cell() {
    return writer.entry().cell(CellId.LIFETIME).withoutLeftovers();
  }

  private void write(List<? extends Version> replaced, @Nullable Version added) {
    writer.write(CellId.LIFETIME, KeyWriter.dots(replaced), added);
  }
}
