package io.anabranch.lab.cluster;

import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.lab.simulation.Violation;
import java.util.List;

/** What an error says of its write. */
final class Refusals {
  private static final List<String> FINAL =
      List.of("NOQUORUM", "CLUSTERDOWN", "TRYAGAIN", "READONLY", "MISCONF", "LOADING", "EXECABORT");

  private Refusals() {}

  /**
   * Whether the write may take effect all the same. It throws at an error that no fault should
   * cause.
   */
  static boolean leavesOpen(ReplyReader.Failure failure) {
    String message = failure.message();
    boolean isOpen = message.startsWith("UNCERTAIN") || message.endsWith("may still take effect");
    Violation.require(
        isOpen || FINAL.stream().anyMatch(message::startsWith),
        Violation.Kind.FAILURE,
        () -> "a command gave " + message);
    return isOpen;
  }
}
