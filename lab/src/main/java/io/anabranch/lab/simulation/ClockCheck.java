package io.anabranch.lab.simulation;

import io.anabranch.lab.simulation.Violation.Kind;
import java.util.List;

/** Holds the time by which a node judges deadlines to the true time. */
record ClockCheck(Stage stage) {
  /** What the engine tolerates between clocks, and the delay of a report. */
  private static final long TOLERANCE_MS = 2000 + Contacts.MAX_REPORT_AGE_MS;

  /** With three members in touch, one wrong clock must not move any node's time. */
  void check(NodeProcess process, List<Machine> inTouch) {
    long wrongClocks = stage.allMachines().filter(Machine::hadWrongClock).count();
    long errorMs = process.nowMs() - stage.trueMs();
    boolean isOutvoted = wrongClocks == 1 && inTouch.size() >= 2;
    if (wrongClocks == 0 || isOutvoted) {
      Violation.require(
          Math.abs(errorMs) <= (isOutvoted ? TOLERANCE_MS : 0),
          Kind.EXPIRY,
          () -> process.machine.label + " goes by a time that is wrong by " + errorMs + " ms");
    }
    if (isOutvoted && Math.abs(process.machine.skewMs) > TOLERANCE_MS) {
      stage.count("wrong clocks seen to be outvoted");
    }
  }
}
