package io.anabranch.lab.simulation;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.lab.simulation.Violation.Kind;
import java.util.List;
import java.util.Objects;

/** Holds the replies that promise copies on disk to what those disks would recover. */
final class CopiesCheck {
  /** The report of a member may wait out a pause of its receiver, and then counts for a while. */
  private static final long REPORT_COUNTS_MS = 16_000;

  private final Stage stage;
  private long lastClaimed = -1;

  CopiesCheck(Stage stage) {
    this.stage = stage;
  }

  /** What the last {@code WAIT} gave. */
  long lastClaimed() {
    return lastClaimed;
  }

  /** {@code WAIT} said that so many copies beyond the first are on disk, of each of these dots. */
  void checkWait(Request wait, VersionVector written) {
    long claimed = (Long) Objects.requireNonNull(wait.reply());
    lastClaimed = claimed;
    if (claimed == 0 || written.size() == 0) {
      return;
    }
    List<VersionVector> disks =
        stage
            .allMachines()
            .map(machine -> machine.recoverableSince(wait.sentAtMs - REPORT_COUNTS_MS))
            .toList();
    for (int i = 0; i < written.size(); i++) {
      Dot last = new Dot(written.originAt(i), written.get(written.originAt(i)));
      long found = disks.stream().filter(clock -> clock.covers(last)).count();
      Violation.require(
          found > claimed,
          Kind.DURABILITY,
          () -> "WAIT gave " + claimed + " for " + last + ", which is on " + found + " disks");
    }
    stage.count("waits checked");
  }
}
