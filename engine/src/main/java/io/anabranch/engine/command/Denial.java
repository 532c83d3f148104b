package io.anabranch.engine.command;

import io.anabranch.engine.access.Permissions;
import io.anabranch.engine.access.Permissions.Use;
import io.anabranch.engine.bytes.Bytes;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Why a user may not run a request.
 *
 * @param object the command, key or channel
 */
record Denial(Reason reason, String object) {
  /** By their names in {@code ACL LOG}. */
  enum Reason {
    AUTH,
    COMMAND,
    KEY,
    CHANNEL
  }

  /** Whatever a user's rules say, a connection can always become someone else, or end. */
  private static final Set<String> ALWAYS_ALLOWED = Set.of("auth", "hello", "quit", "reset");

  /** These tell nothing of what they change, so the right to write is enough. */
  private static final Set<String> BLIND_WRITES =
      Set.of(
          ("ab.del ab.put append del expire expireat hdel hmset hset hsetnx linsert lpush lpushx lrem "
                  + "lset ltrim mset msetnx persist pexpire pexpireat psetex rpush rpushx sadd set setex "
                  + "setnx setrange srem unlink zadd zrem zremrangebylex zremrangebyrank zremrangebyscore")
              .split(" "));

  /** These reach every key without naming one. */
  private static final Map<String, Use> ON_ALL_KEYS =
      Map.of(
          "flushall", Use.WRITE,
          "flushdb", Use.WRITE,
          "randomkey", Use.READ,
          "ab.digest", Use.READ,
          "ab.bundle|export", Use.READ,
          "ab.bundle|key", Use.READ,
          "ab.bundle|write", Use.BOTH);

  /** Null if the request, which must have the command's arity, may run. */
  static @Nullable Denial of(Permissions rights, Command command, List<Bytes> words) {
    if (ALWAYS_ALLOWED.contains(command.name())) {
      return null;
    }
    if (!rights.commands().contains(command.name())) {
      return new Denial(Reason.COMMAND, command.name());
    }
    Use ofAll = ON_ALL_KEYS.get(command.name());
    if (ofAll != null && !rights.mayUseAllKeys(ofAll)) {
      return new Denial(Reason.KEY, "*");
    }
    List<Bytes> keys = command.keysIn(words);
    for (int i = 0; i < keys.size(); i++) {
      if (!rights.mayUse(keys.get(i), useOf(command, i, words))) {
        return on(Reason.KEY, keys.get(i));
      }
    }
    return ofChannels(rights, command.name(), words);
  }

  private static Denial on(Reason reason, Bytes name) {
    return new Denial(
        reason, name.slice(0, Math.min(name.length(), Arguments.MAX_QUOTED_BYTES)).toString());
  }

  /** The error that a client gets. */
  String forClient() {
    return switch (reason) {
      case AUTH -> "WRONGPASS invalid username-password pair or user is disabled.";
      case COMMAND -> "NOPERM this user has no permissions to run the '" + object + "' command";
      default ->
          "NOPERM this user has no permissions to access one of the "
              + label()
              + "s used as arguments";
    };
  }

  String forScript() {
    return "ERR The user executing the script can't "
        + switch (reason) {
          case KEY -> "access at least one of the keys mentioned in the command arguments";
          case CHANNEL -> "publish to the channel mentioned in the command";
          default -> "run this command or subcommand";
        };
  }

  String forDryRun() {
    return "This user has no permissions to "
        + (reason == Reason.COMMAND ? "run" : "access")
        + " the '"
        + object
        + "' "
        + label();
  }

  String label() {
    return reason.name().toLowerCase(Locale.ROOT);
  }

  private static Use useOf(Command command, int keyIndex, List<Bytes> words) {
    String name = command.name();
    if (command.outcome() == Outcome.COPIES) {
      int target = name.equals("copy") || name.equals("sort") ? 1 : 0;
      return keyIndex == target ? Use.WRITE : Use.READ;
    }
    if (!Admission.mayWrite(command)) {
      return Use.READ;
    }
    boolean getsToo =
        name.equals("set") && words.stream().skip(3).anyMatch(word -> Call.isWord(word, "get"));
    return BLIND_WRITES.contains(name) && !getsToo ? Use.WRITE : Use.BOTH;
  }

  private static @Nullable Denial ofChannels(Permissions rights, String name, List<Bytes> words) {
    int end =
        switch (name) {
          case "publish" -> 2;
          case "subscribe", "psubscribe" -> words.size();
          default -> 1;
        };
    for (Bytes channel : words.subList(1, end)) {
      if (name.equals("psubscribe")
          ? !rights.mayUseChannelPattern(channel)
          : !rights.mayUseChannel(channel)) {
        return on(Reason.CHANNEL, channel);
      }
    }
    return null;
  }
}
