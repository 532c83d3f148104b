package io.anabranch.engine.command;

import io.anabranch.engine.cell.Lifetime;
import org.jspecify.annotations.Nullable;

/** The options of {@code SET} and {@code GETEX}. */
final class StringOptions {
  boolean ifAbsent;
  boolean ifPresent;
  boolean returnsOld;

  /** {@code KEEPTTL} for a {@code SET}, and {@code PERSIST} for a {@code GETEX}. */
  boolean deadlineFlag;

  private @Nullable TimeForm form;
  private int timeIndex;

  StringOptions(Call call, boolean forSet) {
    for (int i = forSet ? 3 : 2; i < call.count(); i++) {
      TimeForm named = TimeForm.named(call, i);
      if (forSet && call.is(i, "nx") && !ifPresent) {
        ifAbsent = true;
      } else if (forSet && call.is(i, "xx") && !ifAbsent) {
        ifPresent = true;
      } else if (forSet && call.is(i, "get")) {
        returnsOld = true;
      } else if (call.is(i, forSet ? "keepttl" : "persist") && form == null) {
        deadlineFlag = true;
      } else if (named != null
          && !deadlineFlag
          && (form == null || form == named)
          && i + 1 < call.count()) {
        form = named;
        timeIndex = ++i;
      } else {
        throw CommandException.syntax();
      }
    }
  }

  /** {@link Lifetime#NEVER} if none was given. */
  long deadlineMs(Call call) {
    return form == null ? Lifetime.NEVER : form.positiveDeadlineMs(call, timeIndex);
  }
}
