package io.anabranch.engine.command;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Glob;
import io.anabranch.engine.command.Command.Trait;
import io.anabranch.engine.resp.Reply;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * {@code COMMAND}, and every container's {@code HELP}: the command table, as clients ask for it.
 */
final class Introspection {
  private Introspection() {}

  static void all(Call call) {
    call.reply.array(topLevel().count());
    topLevel().forEach(command -> describe(call.reply, command));
  }

  static void count(Call call) {
    call.reply.integer(topLevel().count());
  }

  static void info(Call call) {
    if (call.count() == 2) {
      all(call);
      return;
    }
    call.reply.array(call.count() - 2L);
    // A description takes long to work out, and a request may name one command very often.
    Map<String, Bytes> described = new HashMap<>();
    for (Bytes name : call.args(2)) {
      Command command = CommandTable.find(name);
      if (command == null) {
        call.reply.nil();
      } else {
        call.reply.raw(described.computeIfAbsent(command.name(), unused -> encoded(call, command)));
      }
    }
  }

  private static Bytes encoded(Call call, Command command) {
    ByteWriter out = new ByteWriter();
    Reply reply = new Reply(out);
    reply.setProtocol(call.reply.protocol());
    describe(reply, command);
    return out.view();
  }

  static void list(Call call) {
    Predicate<Command> chosen = command -> true;
    if (call.count() == 5 && call.is(2, "filterby")) {
      Glob glob = new Glob(Bytes.of(call.quote(4).toLowerCase(Locale.ROOT)));
      chosen =
          switch (call.choice(3, List.of("pattern", "aclcat", "module"))) {
            case "pattern" -> command -> glob.matches(Bytes.of(command.name()));
            case "aclcat" -> command -> categories(command).contains("@" + glob.pattern());
            default -> command -> false;
          };
    } else if (call.count() != 2) {
      throw CommandException.syntax();
    }
    call.reply.array(
        CommandTable.commands().filter(chosen).map(command -> Bytes.of(command.name())).toList());
  }

  static void docs(Call call) {
    List<Command> named =
        call.count() == 2
            ? topLevel().toList()
            : call.args(2).stream().map(CommandTable::find).filter(Objects::nonNull).toList();
    call.reply.map(named.size());
    for (Command command : named) {
      call.reply.bulk(command.name());
      call.reply.map(2);
      List.of(
              "summary",
              command.outcome().description(),
              "group",
              CommandTable.familyOf(command).group())
          .forEach(call.reply::bulk);
    }
  }

  static void getkeys(Call call) {
    call.reply.array(keysIn(call));
  }

  static void getkeysandflags(Call call) {
    List<Bytes> keys = keysIn(call);
    Command command = Objects.requireNonNull(CommandTable.find(call.args(2)));
    List<String> flags = keyFlags(command);
    call.reply.array(keys.size());
    for (Bytes key : keys) {
      call.reply.array(2);
      call.reply.bulk(key);
      statuses(call.reply, flags);
    }
  }

  static void help(Call call) {
    String parent = call.commandName().substring(0, call.commandName().indexOf('|'));
    List<Command> children = subcommands(parent);
    call.reply.array(children.size());
    children.forEach(
        command -> call.reply.status(command.name().replace('|', ' ').toUpperCase(Locale.ROOT)));
  }

  private static List<Bytes> keysIn(Call call) {
    List<Bytes> words = call.args(2);
    Command command = CommandTable.find(words);
    if (command == null) {
      throw CommandException.error("Invalid command specified");
    }
    if (command.keys().equals(Keys.NONE)) {
      throw CommandException.error("The command has no key arguments");
    }
    if (!command.accepts(words.size())) {
      throw CommandException.error("Invalid number of arguments specified for command");
    }
    List<Bytes> keys = command.keys().in(words);
    if (keys == null) {
      throw CommandException.error("Invalid arguments specified for command");
    }
    return keys;
  }

  private static void describe(Reply reply, Command command) {
    Keys keys = command.keys();
    reply.array(10);
    reply.bulk(command.name());
    reply.integer(command.arity());
    statuses(reply, flags(command));
    LongStream.of(keys.first(), keys.last(), keys.step()).forEach(reply::integer);
    statuses(reply, categories(command));
    // No tips and no key specifications: clients then use the places above, or GETKEYS.
    reply.set(0);
    reply.set(0);
    List<Command> children = subcommands(command.name());
    reply.array(children.size());
    children.forEach(child -> describe(reply, child));
  }

  private static List<String> flags(Command command) {
    Map<String, Boolean> flags = new LinkedHashMap<>();
    flags.put("write", command.outcome().writes());
    flags.put("readonly", Categories.readsKeys(command));
    flags.put("denyoom", command.outcome().grows());
    flags.put("noscript", command.is(Trait.NO_SCRIPT));
    flags.put("blocking", command.is(Trait.BLOCKING));
    flags.put("loading", command.outcome() == Outcome.ANY_TIME);
    flags.put("no_multi", command.is(Trait.NO_MULTI));
    flags.put("movablekeys", command.keys().areMovable());
    flags.values().removeIf(isSet -> !isSet);
    return List.copyOf(flags.keySet());
  }

  private static List<String> categories(Command command) {
    return Categories.of(command).stream().map(name -> "@" + name).toList();
  }

  private static List<String> keyFlags(Command command) {
    return Categories.readsKeys(command)
        ? List.of("RO", "access")
        : List.of("RW", "access", "update");
  }

  private static void statuses(Reply reply, List<String> words) {
    reply.set(words.size());
    words.forEach(reply::status);
  }

  private static Stream<Command> topLevel() {
    return CommandTable.commands().filter(command -> command.name().indexOf('|') < 0);
  }

  private static List<Command> subcommands(String parent) {
    return CommandTable.commands()
        .filter(command -> command.name().startsWith(parent + "|"))
        .toList();
  }
}
