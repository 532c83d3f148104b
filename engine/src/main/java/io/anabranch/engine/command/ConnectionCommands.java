package io.anabranch.engine.command;

import io.anabranch.engine.access.User;
import io.anabranch.engine.access.Users;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.resp.Reply;
import java.util.List;

/** Greeting, testing and ending a connection. */
final class ConnectionCommands {
  /** The Redis whose behaviour is followed; clients choose features by it. */
  static final String REDIS_VERSION = "7.0.15";

  private ConnectionCommands() {}

  static void ping(Call call) {
    if (call.count() > 2) {
      throw CommandException.wrongArity("ping");
    }
    if (call.session.subscriptionCount() > 0 && call.reply.protocol() == 2) {
      call.reply.array(List.of(Bytes.of("pong"), call.count() == 2 ? call.arg(1) : Bytes.EMPTY));
    } else if (call.count() == 2) {
      echo(call);
    } else {
      call.reply.status("PONG");
    }
  }

  static void echo(Call call) {
    call.reply.bulk(call.arg(1));
  }

  static void quit(Call call) {
    call.reply.ok();
    call.session.close();
  }

  static void reset(Call call) {
    call.session.forgetAll();
    call.session.name = "";
    call.session.user = call.node.users().initial();
    call.session.anonymousSinceMs = call.session.activeAtMs;
    call.session.muting = Session.Muting.NONE;
    call.setMuted(false);
    call.reply.setProtocol(2);
    call.reply.status("RESET");
  }

  static void select(Call call) {
    requireDatabaseZero(call, 1);
    call.reply.ok();
  }

  static void auth(Call call) {
    if (call.count() > 3) {
      throw CommandException.syntax();
    }
    if (call.count() == 2 && call.node.users().defaultUser().permissions().takesAnyPassword()) {
      throw CommandException.error(
          "AUTH <password> called without any password configured for the default user. Are you sure your configuration is correct?");
    }
    call.session.user =
        authenticate(
            call,
            call.count() == 2 ? Bytes.of(Users.DEFAULT) : call.arg(1),
            call.arg(call.count() - 1));
    call.reply.ok();
  }

  static void hello(Call call) {
    long protocol =
        call.count() == 1
            ? call.reply.protocol()
            : call.integer(1, Long.MIN_VALUE, "Protocol version is not an integer or out of range");
    if (protocol < 2 || protocol > 3) {
      throw new CommandException("NOPROTO unsupported protocol version");
    }
    String name = call.session.name;
    User user = call.session.user;
    for (int i = 2; i < call.count(); i++) {
      if (call.is(i, "auth") && i + 2 < call.count()) {
        user = authenticate(call, call.arg(i + 1), call.arg(i + 2));
        i += 2;
      } else if (call.is(i, "setname") && i + 1 < call.count()) {
        name = ClientCommands.checkName(call.arg(++i));
      } else {
        throw CommandException.error("Syntax error in HELLO option '" + call.quote(i) + "'");
      }
    }
    if (user == null) {
      throw new CommandException(
          "NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO AUTH <user> <pass> option can be used to authenticate the client and select the RESP protocol version at the same time");
    }
    call.session.user = user;
    call.session.name = name;
    Reply reply = call.reply;
    reply.setProtocol((int) protocol);
    reply.map(7);
    List.of("server", "redis", "version", REDIS_VERSION, "proto").forEach(reply::bulk);
    reply.integer(protocol);
    reply.bulk("id");
    reply.integer(call.session.id);
    List.of("mode", "standalone", "role", "master", "modules").forEach(reply::bulk);
    reply.array(0);
  }

  static void requireDatabaseZero(Call call, int index) {
    if (call.integer(index) != 0) {
      throw CommandException.error(
          "DB index is out of range: Anabranch does not have databases other than 0");
    }
  }

  private static User authenticate(Call call, Bytes name, Bytes password) {
    User user = call.node.users().authenticate(name, password);
    if (user == null) {
      Denial denial = new Denial(Denial.Reason.AUTH, "AUTH");
      // A name that is nobody's may be a password in the wrong place.
      boolean isKnown = call.node.users().find(name.toString()) != null;
      call.node.denials().note(call, denial, "toplevel", isKnown ? name.toString() : "(unknown)");
      throw new CommandException(denial.forClient());
    }
    return user;
  }
}
