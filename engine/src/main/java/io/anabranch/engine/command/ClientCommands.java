package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The subcommands of {@code CLIENT}. */
final class ClientCommands {
  private static final int MAX_NAME_BYTES = 64 << 10;

  private ClientCommands() {}

  static void id(Call call) {
    call.reply.integer(call.session.id);
  }

  static void getname(Call call) {
    call.reply.bulk(call.session.name.isEmpty() ? null : Bytes.of(call.session.name));
  }

  static void setname(Call call) {
    call.session.name = checkName(call.arg(2));
    call.reply.ok();
  }

  /** Newer client libraries announce themselves on connecting. Redis 7.0 has nowhere to show it. */
  static void setinfo(Call call) {
    if (!call.is(2, "lib-name") && !call.is(2, "lib-ver")) {
      throw CommandException.error("Unrecognized option '" + call.quote(2) + "'");
    }
    call.reply.ok();
  }

  /**
   * Only accepted: when memory for clients is short, the largest are closed whatever they asked.
   */
  static void noEvict(Call call) {
    if (!call.is(2, "on") && !call.is(2, "off")) {
      throw CommandException.syntax();
    }
    call.reply.ok();
  }

  static void reply(Call call) {
    if (call.is(2, "on")) {
      call.session.muting = Session.Muting.NONE;
      call.setMuted(false);
      call.reply.ok();
    } else if (call.is(2, "off")) {
      call.session.muting = Session.Muting.ALL;
    } else if (!call.is(2, "skip")) {
      throw CommandException.syntax();
    } else if (call.session.muting != Session.Muting.ALL) {
      call.session.muting = Session.Muting.NEXT;
    }
  }

  static void info(Call call) {
    call.reply.verbatim(describe(call, call.session));
  }

  static void list(Call call) {
    Stream<Session> listed = call.node.sessions().all().stream();
    if (call.count() == 4 && call.is(2, "type")) {
      listed = listed.filter(ofType(call, 3));
    } else if (call.count() > 3 && call.is(2, "id")) {
      listed =
          IntStream.range(3, call.count())
              .mapToObj(
                  i ->
                      call.node
                          .sessions()
                          .find(call.integer(i, Long.MIN_VALUE, "Invalid client ID")))
              .filter(Objects::nonNull);
    } else if (call.count() != 2) {
      throw CommandException.syntax();
    }
    call.reply.verbatim(
        listed.map(session -> describe(call, session)).collect(Collectors.joining()));
  }

  static void kill(Call call) {
    boolean byAddressAlone = call.count() == 3;
    Predicate<Session> chosen =
        byAddressAlone
            ? session -> session.wire.remoteAddress().equals(call.quote(2))
            : filters(call);
    List<Session> victims = call.node.sessions().all().stream().filter(chosen).toList();
    for (Session victim : victims) {
      if (victim.id == call.session.id) {
        victim.close();
      } else {
        victim.kill();
      }
    }
    if (!byAddressAlone) {
      call.reply.integer(victims.size());
    } else if (victims.isEmpty()) {
      throw CommandException.error("No such client");
    } else {
      call.reply.ok();
    }
  }

  static void unblock(Call call) {
    boolean withError = call.count() == 4 && call.is(3, "error");
    if (call.count() > 4) {
      throw call.wrongSubcommandUse();
    }
    if (call.count() == 4 && !withError && !call.is(3, "timeout")) {
      throw CommandException.error("CLIENT UNBLOCK reason should be TIMEOUT or ERROR");
    }
    Session session = call.node.sessions().find(call.integer(2));
    call.reply.flag(session != null && session.interrupt(withError));
  }

  static void pause(Call call) {
    if (call.count() > 4) {
      throw call.wrongSubcommandUse();
    }
    if (call.count() == 4 && !call.is(3, "write") && !call.is(3, "all")) {
      throw CommandException.error("CLIENT PAUSE mode must be WRITE or ALL");
    }
    call.node
        .admission()
        .pause(call.deadlineAfter(call.timeoutMs(2)), call.count() == 3 || call.is(3, "all"));
    call.reply.ok();
  }

  static void unpause(Call call) {
    call.node.admission().unpause();
    call.reply.ok();
  }

  static String checkName(Bytes name) {
    if (name.length() > MAX_NAME_BYTES) {
      throw CommandException.error(
          "Client names cannot be longer than " + MAX_NAME_BYTES + " bytes.");
    }
    if (!name.toString().chars().allMatch(letter -> letter >= '!' && letter <= '~')) {
      throw CommandException.error(
          "Client names cannot contain spaces, newlines or special characters.");
    }
    return name.toString();
  }

  private static Predicate<Session> filters(Call call) {
    Predicate<Session> chosen = session -> true;
    boolean skipsCaller = true;
    for (int i = 2; i < call.count(); i += 2) {
      if (i + 1 == call.count()) {
        throw CommandException.syntax();
      }
      String value = call.quote(i + 1);
      if (call.is(i, "id")) {
        long id = call.integer(i + 1, 1, "client-id should be greater than 0");
        chosen = chosen.and(session -> session.id == id);
      } else if (call.is(i, "type")) {
        chosen = chosen.and(ofType(call, i + 1));
      } else if (call.is(i, "addr")) {
        chosen = chosen.and(session -> session.wire.remoteAddress().equals(value));
      } else if (call.is(i, "laddr")) {
        chosen = chosen.and(session -> session.wire.localAddress().equals(value));
      } else if (call.is(i, "user")) {
        if (call.node.users().find(value) == null) {
          throw CommandException.error("No such user '" + value + "'");
        }
        chosen = chosen.and(session -> session.userName().equals(value));
      } else if (call.is(i, "skipme") && (call.is(i + 1, "yes") || call.is(i + 1, "no"))) {
        skipsCaller = call.is(i + 1, "yes");
      } else {
        throw CommandException.syntax();
      }
    }
    return skipsCaller ? chosen.and(session -> session.id != call.session.id) : chosen;
  }

  private static Predicate<Session> ofType(Call call, int index) {
    boolean normal = call.is(index, "normal");
    if (!normal
        && Stream.of("master", "replica", "slave", "pubsub")
            .noneMatch(type -> call.is(index, type))) {
      throw CommandException.error("Unknown client type '" + call.quote(index) + "'");
    }
    boolean subscribers = call.is(index, "pubsub");
    return session -> session.subscriptionCount() > 0 ? subscribers : normal;
  }

  static String describe(Call call, Session session) {
    long nowMs = call.node.host().clock().monotonicMs();
    long redirect = TrackingCommands.redirectOf(call, session);
    String flags =
        (session.subscriptionCount() > 0 ? "P" : "")
            + (session.transaction.isOpen() ? "x" : "")
            + (session.blocked() != null ? "b" : "")
            + (redirect >= 0 ? "t" : "");
    return String.format(
        Locale.ROOT,
        "id=%d addr=%s laddr=%s name=%s age=%d idle=%d flags=%s db=0 sub=%d psub=%d ssub=0 multi=%d omem=%d cmd=%s user=%s redir=%d resp=%d\n",
        session.id,
        session.wire.remoteAddress(),
        session.wire.localAddress(),
        session.name,
        (nowMs - session.openedAtMs) / 1000,
        (nowMs - session.activeAtMs) / 1000,
        flags.isEmpty() ? "N" : flags,
        session.subscriptions(PubSub.Kind.CHANNEL).size(),
        session.subscriptions(PubSub.Kind.PATTERN).size(),
        session.transaction.isOpen() ? session.transaction.queued().size() : -1,
        session.wire.unsentBytes(),
        session.lastCommand,
        session.userName(),
        redirect,
        session.reply().protocol());
  }
}
