package io.anabranch.lab.cluster;

import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.lab.simulation.Violation;
import java.util.List;

/** What an error says of its write. */
final class Refusals {
  private static final List<String> FINAL =
      List.of(
          "NOQUORUM",
          "CLUSTERDOWN",
          "TRYAGAIN",
          "READONLY",
          "MISCONF",
          "LOADING",
          "EXECABORT",
          "OOM",
          "UNBLOCKED This node was evicted");

  /** The last is what a log says that could not be cut back. */
  private static final List<String> OPEN =
      List.of("UNCERTAIN", "may still take effect", "may have been run", "may be there");

  private static final List<String> NOT_FETCHED =
      List.of(
          "no other member can be reached",
          "no member has answered in time",
          "AB.REJOIN makes it a member again");

  private Refusals() {}

  /**
   * Whether the write may take effect all the same. It throws at an error that no fault should
   * cause.
   */
  static boolean leavesOpen(ReplyReader.Failure failure) {
    String message = failure.message();
    boolean isOpen = OPEN.stream().anyMatch(message::contains);
    Violation.require(
        isOpen || FINAL.stream().anyMatch(message::startsWith),
        Violation.Kind.FAILURE,
        () -> "a command gave " + message);
    return isOpen;
  }

  /** Throws at an error that no fault should cause in a fetch. */
  static void checkFetch(ReplyReader.Failure failure) {
    if (NOT_FETCHED.stream().noneMatch(failure.message()::contains)) {
      leavesOpen(failure);
    }
  }
}
