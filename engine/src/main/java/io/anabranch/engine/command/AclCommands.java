package io.anabranch.engine.command;

import io.anabranch.engine.access.Permissions;
import io.anabranch.engine.access.Rules;
import io.anabranch.engine.access.User;
import io.anabranch.engine.access.Users;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.resp.Reply;
import java.util.Collection;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Supplier;

/** The subcommands of {@code ACL}. A change holds at this node until it restarts. */
final class AclCommands {
  private static final int MAX_GENERATED_BITS = 4096;

  /** Each pattern is compared with all before it, so many more would hold up the node. */
  private static final int MAX_RULES = 10_000;

  private AclCommands() {}

  static void whoami(Call call) {
    call.reply.bulk(call.session.userName());
  }

  static void users(Call call) {
    call.reply.array(call.node.users().all().stream().map(user -> Bytes.of(user.name())).toList());
  }

  static void list(Call call) {
    call.reply.array(
        call.node.users().all().stream()
            .map(user -> Bytes.of("user " + user.name() + " " + user.permissions().describe()))
            .toList());
  }

  static void getuser(Call call) {
    User user = call.node.users().find(call.arg(2).toString());
    Reply reply = call.reply;
    if (user == null) {
      reply.nil();
      return;
    }
    Permissions rights = user.permissions();
    reply.map(6);
    reply.bulk("flags");
    reply.set(rights.flags().size());
    rights.flags().forEach(reply::bulk);
    reply.bulk("passwords");
    reply.array(rights.passwordHashes().stream().map(Bytes::of).toList());
    List.of(
            "commands",
            rights.commands().toString(),
            "keys",
            rights.describeKeys(),
            "channels",
            rights.describeChannels(),
            "selectors")
        .forEach(reply::bulk);
    reply.array(0);
  }

  static void setuser(Call call) {
    String name = call.arg(2).toString();
    if (Rules.hasSpace(name)) {
      throw CommandException.error("Usernames can't contain spaces or null characters");
    }
    if (call.count() - 3 > MAX_RULES) {
      throw CommandException.error("ACL SETUSER takes at most " + MAX_RULES + " rules at a time");
    }
    User user = call.node.users().find(name);
    Rules rules = new Rules(user == null ? Permissions.NONE : user.permissions(), new Categories());
    for (int i = 3; i < call.count(); i++) {
      try {
        rules.apply(call.arg(i).toString());
      } catch (IllegalArgumentException problem) {
        throw CommandException.error(
            "Error in ACL SETUSER modifier '" + call.quote(i) + "': " + problem.getMessage());
      }
    }
    Permissions rights = rules.result();
    long growth = User.bytesOf(name, rights) - (user == null ? 0 : user.bytes());
    long maxBytes = call.node.settings().limits().tableBytes();
    if (growth > 0
        && call.node.users().all().stream().mapToLong(User::bytes).sum() + growth > maxBytes) {
      throw new CommandException("OOM the users would take more than " + maxBytes + " bytes");
    }
    put(call, name, rights);
    dismissStrays(call);
    call.reply.ok();
  }

  static void deluser(Call call) {
    int removed = 0;
    for (Bytes name : call.args(2)) {
      if (name.toString().equals(Users.DEFAULT)) {
        throw CommandException.error("The 'default' user cannot be removed");
      }
      User user = call.node.users().find(name.toString());
      if (user != null) {
        call.node.turn().onUndo(call.node.users().remove(user));
        removed++;
      }
    }
    dismissStrays(call);
    call.reply.integer(removed);
  }

  static void load(Call call) {
    Supplier<Map<String, Permissions>> reload = call.node.settings().access().reload();
    if (reload == null) {
      throw CommandException.error("this node was started without --users and --password-file");
    }
    Map<String, Permissions> loaded;
    try {
      loaded = reload.get();
    } catch (IllegalArgumentException problem) {
      throw CommandException.error(problem.getMessage() + "; the users are as before");
    }
    for (User user : List.copyOf(call.node.users().all())) {
      if (!loaded.containsKey(user.name())) {
        call.node.turn().onUndo(call.node.users().remove(user));
      }
    }
    loaded.forEach((name, rights) -> put(call, name, rights));
    dismissStrays(call);
    call.reply.ok();
  }

  /** Gives the default user this one password, or none for an empty one. */
  static void requirePassword(Call call, Bytes password) {
    Rules rules = new Rules(call.node.users().defaultUser().permissions(), new Categories());
    rules.apply("resetpass").apply(password.isEmpty() ? "nopass" : ">" + password);
    put(call, Users.DEFAULT, rules.result());
  }

  static void cat(Call call) {
    if (call.count() > 3) {
      throw call.wrongSubcommandUse();
    }
    Collection<String> names =
        call.count() == 2
            ? Categories.NAMES
            : new Categories().commandsOf("@" + call.quote(2).toLowerCase(Locale.ROOT));
    if (names == null) {
      throw CommandException.error("Unknown category '" + call.quote(2) + "'");
    }
    call.reply.array(names.stream().map(Bytes::of).toList());
  }

  static void genpass(Call call) {
    if (call.count() > 3) {
      throw call.wrongSubcommandUse();
    }
    long bits = call.count() == 3 ? call.integer(2) : 256;
    if (bits < 1 || bits > MAX_GENERATED_BITS) {
      throw CommandException.error(
          "ACL GENPASS argument must be the number of bits for the output password, a positive number up to "
              + MAX_GENERATED_BITS);
    }
    byte[] random = new byte[(int) (bits + 7) / 8];
    call.node.host().random().nextBytes(random);
    call.reply.bulk(HexFormat.of().formatHex(random).substring(0, (int) (bits + 3) / 4));
  }

  static void dryrun(Call call) {
    User user = call.node.users().find(call.arg(2).toString());
    if (user == null) {
      throw CommandException.error("User '" + call.quote(2) + "' not found");
    }
    List<Bytes> words = call.args(3);
    Command command = CommandTable.find(words);
    if (command == null) {
      throw CommandException.error("Command '" + call.quote(3) + "' not found");
    }
    if (!command.accepts(words.size())) {
      throw CommandException.wrongArity(command.name());
    }
    Denial denial = Denial.of(user.permissions(), command, words);
    if (denial == null) {
      call.reply.ok();
    } else {
      call.reply.bulk(denial.forDryRun());
    }
  }

  private static void put(Call call, String name, Permissions rights) {
    call.node.turn().onUndo(call.node.users().put(name, rights));
  }

  /** Ends the connections of users that are gone, and those that hear what they no longer may. */
  private static void dismissStrays(Call call) {
    for (Session session : call.node.sessions().all()) {
      User user = session.user;
      if (user == null || user.isUnrestricted()) {
        continue;
      }
      Permissions rights = user.permissions();
      Tracking.Options tracked = call.node.changes().tracking.of(session);
      boolean stays =
          user.equals(call.node.users().find(user.name()))
              && session.subscriptions(PubSub.Kind.CHANNEL).stream().allMatch(rights::mayUseChannel)
              && session.subscriptions(PubSub.Kind.PATTERN).stream()
                  .allMatch(rights::mayUseChannelPattern)
              && (tracked == null
                  || tracked.prefixes().isEmpty()
                  || rights.mayUseAllKeys(Permissions.Use.READ));
      if (!stays && session.equals(call.session)) {
        session.close();
      } else if (!stays) {
        call.node.turn().onCommit(session::kill);
      }
    }
  }
}
