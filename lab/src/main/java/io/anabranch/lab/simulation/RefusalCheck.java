package io.anabranch.lab.simulation;

import io.anabranch.engine.resp.ReplyReader.Failure;
import io.anabranch.lab.simulation.Violation.Kind;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A node may refuse a write only for a cause that holds at that node, at that time. */
record RefusalCheck(Stage stage, NodeProcess process) {
  private static final Pattern CODE = Pattern.compile("\\b(MISCONF|READONLY|UNBLOCKED|OOM)\\b");

  /** Whether the request was refused as a whole. Fails the run if there was no cause. */
  boolean isRefused(Request request, NodeView node, String where) {
    List<?> replies =
        request.reply() instanceof List<?> ofScript
                && ofScript.stream().allMatch(each -> codeOf(each) != null)
            ? ofScript
            : request.replies;
    String code =
        replies.stream()
            .map(RefusalCheck::codeOf)
            .filter(Objects::nonNull)
            .findFirst()
            .orElse(null);
    if (code == null) {
      return false;
    }
    boolean hasCause =
        switch (code) {
          case "MISCONF" -> process.machine.isDiskSuspect();
          case "READONLY" -> process.mayBeLeaving();
          case "UNBLOCKED" -> request.operation.isBlockingPop() && process.mayBeOut();
          default ->
              request.operation.mayBeRefusedAsFull(process.machine.hasSmallHeap)
                  && stage.memory.mayBeFull(process, node);
        };
    Violation.require(
        request.operation.writes() && hasCause,
        Kind.FAILURE,
        () -> where + " was refused with " + code + " for no cause");
    if (code.equals("OOM")) {
      stage.memory.checkNothingToReclaim(process, node, where);
    }
    stage.count("writes refused with " + code);
    return true;
  }

  private static @Nullable String codeOf(@Nullable Object reply) {
    Matcher code = CODE.matcher(reply instanceof Failure failure ? failure.message() : "");
    return code.find() ? code.group() : null;
  }
}
