package io.anabranch.engine.command;

import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.replica.Event;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/** Deadlines. */
final class ExpiryCommands {
  static final List<String> CONDITIONS = List.of("nx", "xx", "gt", "lt");

  private ExpiryCommands() {}

  static void expire(Call call, TimeForm form) {
    Set<String> conditions = conditions(call);
    long deadlineMs = form.deadlineMs(call, call.integer(2));
    Key key = call.key(1);
    long currentMs = key.deadlineMs();
    boolean allowed = key.exists();
    for (String condition : conditions) {
      allowed &= isMet(condition, currentMs, deadlineMs);
    }
    if (allowed) {
      expireOrDelete(call, key, deadlineMs);
    }
    call.reply.flag(allowed);
  }

  static void persist(Call call) {
    call.reply.flag(lift(call.key(1)));
  }

  static void ttl(Call call, TimeForm form) {
    Key key = call.key(1);
    if (key.deadlineMs() == Lifetime.NEVER) {
      call.reply.integer(key.exists() ? -1 : -2);
    } else {
      call.reply.integer(form.express(key.deadlineMs(), call.keyspace.nowMs()));
    }
  }

  /** Whether one of {@link #CONDITIONS}, or none, lets a deadline replace the current one. */
  static boolean isMet(String condition, long currentMs, long deadlineMs) {
    return switch (condition) {
      case "nx" -> currentMs == Lifetime.NEVER;
      case "xx" -> currentMs != Lifetime.NEVER;
      case "gt" -> deadlineMs > currentMs;
      case "lt" -> deadlineMs < currentMs;
      default -> true;
    };
  }

  static void expireOrDelete(Call call, Key key, long deadlineMs) {
    if (deadlineMs <= call.keyspace.nowMs()) {
      key.delete();
      key.announce(Event.DEL);
    } else {
      key.expireAt(deadlineMs);
      key.announce(Event.EXPIRE);
    }
  }

  /** Removes the key's deadline; returns whether it had one. */
  static boolean lift(Key key) {
    boolean expires = key.hasDeadline();
    if (expires) {
      key.expireAt(Lifetime.NEVER);
      key.announce(Event.PERSIST);
    }
    return expires;
  }

  private static Set<String> conditions(Call call) {
    Set<String> conditions = new HashSet<>();
    for (int i = 3; i < call.count(); i++) {
      String condition = call.quote(i).toLowerCase(Locale.ROOT);
      if (!CONDITIONS.contains(condition)) {
        throw CommandException.error("Unsupported option " + call.quote(i));
      }
      conditions.add(condition);
    }
    if (conditions.contains("nx") && conditions.size() > 1) {
      throw CommandException.error(
          "NX and XX, GT or LT options at the same time are not compatible");
    }
    if (conditions.contains("gt") && conditions.contains("lt")) {
      throw CommandException.error("GT and LT options at the same time are not compatible");
    }
    return conditions;
  }
}
