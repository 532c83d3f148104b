package io.anabranch.engine.command;

import io.anabranch.engine.cell.Lifetime;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The four ways to give a deadline, named as the options of {@code SET}. */
enum TimeForm {
  EX(1000, true),
  PX(1, true),
  EXAT(1000, false),
  PXAT(1, false);

  private final long unitMs;
  private final boolean relative;

  TimeForm(long unitMs, boolean relative) {
    this.unitMs = unitMs;
    this.relative = relative;
  }

  static @Nullable TimeForm named(Call call, int index) {
    for (TimeForm form : values()) {
      if (call.is(index, form.name().toLowerCase(Locale.ROOT))) {
        return form;
      }
    }
    return null;
  }

  long deadlineMs(Call call, long time) {
    try {
      long deadlineMs =
          Math.addExact(Math.multiplyExact(time, unitMs), relative ? call.keyspace.nowMs() : 0);
      return Math.min(deadlineMs, Lifetime.NEVER - 1);
    } catch (ArithmeticException overflow) {
      throw invalid(call);
    }
  }

  /** As {@code SET} and its kin take it: the time must be positive. */
  long positiveDeadlineMs(Call call, int index) {
    long time = call.integer(index);
    if (time <= 0) {
      throw invalid(call);
    }
    return deadlineMs(call, time);
  }

  /** A deadline in this form, rounded to the nearest unit. */
  long express(long deadlineMs, long nowMs) {
    long timeMs = relative ? deadlineMs - nowMs : deadlineMs;
    return timeMs / unitMs + (timeMs % unitMs * 2 >= unitMs ? 1 : 0);
  }

  /** The same, rounded up, as for a field. */
  long expressRoundingUp(long deadlineMs, long nowMs) {
    return ((relative ? deadlineMs - nowMs : deadlineMs) + unitMs - 1) / unitMs;
  }

  static CommandException invalid(Call call) {
    return CommandException.error("invalid expire time in '" + call.commandName() + "' command");
  }
}
