package io.anabranch.engine.keyspace;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.cell.Version.Birth;
import io.anabranch.engine.cell.Version.Deadline;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The births of a key in a scope where deletes win. Content dies with the birth that it names, so
 * only a delete may end a birth that is in use: a key that lost its last member keeps its own.
 * Upkeep first <em>seals</em> such a birth, so that no later write names it, and removes it once
 * every holder has the seal. A seal is a carried deadline, which these scopes have no other use
 * for.
 */
record LastingBirths(KeyWriter writer) {
  /** The birth that new content is to name, which is written first if need be. */
  Dot current() {
    Cell lifetime = writer.entry().cell(CellId.LIFETIME);

    Dot birth = unsealed(lifetime).filter(writer::mayName).min(Dot::compareTo).orElse(null);
    return birth != null ? birth : begin(writer.entry().ownDeadlineMs());
  }

  /**
   * As {@link #current}, among the births that last as long as the longest part, if there is one.
   */
  Dot lastingLike(@Nullable Dot longest) {
    Cell lifetime = writer.entry().cell(CellId.LIFETIME);
    long deadlineMs = longest == null ? Lifetime.NEVER : Lifetime.deadlineOf(lifetime, longest);
    List<Dot> usable =
        unsealed(lifetime)
            .filter(
                birth ->
                    writer.mayName(birth) && Lifetime.deadlineOf(lifetime, birth) == deadlineMs)
            .toList();
    if (longest != null && usable.contains(longest)) {
      return longest;
    }
    return usable.isEmpty() ? begin(deadlineMs) : Collections.min(usable);
  }

  /** Deletes the births that have expired, so that dropping their deadlines revives nothing. */
  void deleteExpired(long nowMs) {
    Cell lifetime = writer.entry().cell(CellId.LIFETIME);
    for (Birth birth : lifetime.all(Birth.class)) {
      if (Lifetime.deadlineOf(lifetime, birth.dot()) < nowMs) {
        writer.clearPart(birth.dot());
      }
    }
  }

  private Dot begin(long deadlineMs) {
    Dot fresh = writer.nextDot();
    writer.write(CellId.LIFETIME, List.of(), new Birth(fresh));
    if (deadlineMs != Lifetime.NEVER) {
      writer.write(
          CellId.LIFETIME, List.of(), new Deadline(writer.nextDot(), fresh, deadlineMs, false));
    }
    return fresh;
  }

  /** For a key that has no content, so that its next life does not inherit them. */
  void dropDeadlines() {
    List<Deadline> set = writer.entry().cell(CellId.LIFETIME).all(Deadline.class);
    set.removeIf(Deadline::carried);
    writer.write(CellId.LIFETIME, KeyWriter.dots(set), null);
  }

  /** One step towards removing the births of a key without content. */
  void retire(CleanupConditions conditions) {
    Cell lifetime = writer.entry().cell(CellId.LIFETIME);
    List<Deadline> seals = lifetime.all(Deadline.class);
    seals.removeIf(deadline -> !deadline.carried());
    // One round at a time, or a key that is emptied often would gather births while a holder is
    // away.
    if (seals.isEmpty()) {
      unsealed(lifetime)
          .forEach(
              birth ->
                  writer.write(
                      CellId.LIFETIME,
                      List.of(),
                      new Deadline(writer.nextDot(), birth, Lifetime.NEVER, true)));
    }
    // An evicted member may still be writing under a birth that it knows.
    seals.removeIf(
        seal -> !conditions.isStable(seal.dot()) || conditions.isStray(seal.birth().origin()));
    writer.write(CellId.LIFETIME, seals.stream().map(Deadline::birth).distinct().toList(), null);
    List<Deadline> stray = lifetime.all(Deadline.class);
    stray.removeIf(
        deadline ->
            !deadline.precedesBirth()
                || lifetime.has(deadline.birth())
                || !conditions.isApplied(deadline.birth()));
    writer.write(CellId.LIFETIME, KeyWriter.dots(stray), null);
  }

  private static Stream<Dot> unsealed(Cell lifetime) {
    List<Deadline> deadlines = lifetime.all(Deadline.class);
    return lifetime.all(Birth.class).stream()
        .map(Birth::dot)
        .filter(
            birth ->
                deadlines.stream().noneMatch(each -> each.carried() && each.birth().equals(birth)));
  }
}
