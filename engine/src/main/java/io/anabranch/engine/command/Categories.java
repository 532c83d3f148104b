package io.anabranch.engine.command;

import io.anabranch.engine.access.Catalog;
import io.anabranch.engine.command.Command.Trait;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The commands' ACL categories. They follow from the table, so a new command is in some at once.
 */
public final class Categories implements Catalog {
  static final List<String> NAMES =
      List.of(
          ("keyspace read write set sortedset list hash string bitmap hyperloglog geo stream pubsub "
                  + "admin fast slow blocking dangerous connection transaction scripting anabranch")
              .split(" "));

  /** Any other keyless command of the node, or of Anabranch's own, is for administrators. */
  private static final Set<String> HARMLESS =
      words(
          "ab.after ab.commit ab.committed ab.conflicts ab.digest ab.members ab.token ab.where function info memory time wait");

  private static final Set<String> ADMIN =
      words("client|kill client|list client|no-evict client|pause client|unblock client|unpause");

  private static final Set<String> DANGEROUS =
      words("ab.digest ab.members flushall flushdb info keys sort sort_ro");

  private static final Set<String> FAST =
      words(
          "ab.del ab.get ab.token append auth bitfield_ro bzpopmax bzpopmin dbsize decr decrby discard "
              + "echo exists expire expireat expiretime get getbit getdel getex getset hdel hello "
              + "hexists hget hincrby hincrbyfloat hlen hmget hmset hset hsetnx hstrlen incr incrby "
              + "incrbyfloat lastsave llen lpop lpush lpushx mget multi persist pexpire pexpireat "
              + "pexpiretime ping pttl publish quit renamenx reset role rpop rpush rpushx sadd scard "
              + "select setnx sismember smismember smove spop srem strlen time touch ttl type unlink "
              + "unwatch watch zadd zcard zcount zincrby zlexcount zmscore zpopmax zpopmin zrank zrem "
              + "zrevrank zscore");

  @Override
  public @Nullable Set<String> commandsOf(String name) {
    if (name.startsWith("@")) {
      String category = name.substring(1);
      return NAMES.contains(category) ? named(command -> of(command).contains(category)) : null;
    }
    Set<String> found =
        named(command -> command.name().equals(name) || parentOf(command.name()).equals(name));
    // A file that was written for Redis may name commands that nobody can run here.
    boolean isRedisOnly =
        Unsupported.featureOf(parentOf(name)) != null || name.startsWith("function|");
    return found.isEmpty() && !isRedisOnly ? null : found;
  }

  /** In the order of {@link #NAMES}. */
  static List<String> of(Command command) {
    String name = command.name();
    String group = CommandTable.familyOf(command).group();
    Set<String> found = new HashSet<>(subjects(name, group));
    if (command.outcome().writes()) {
      found.add("write");
    } else if (readsKeys(command) && !group.equals("scripting")) {
      found.add("read");
    }
    if (isAdmin(command, group)) {
      found.addAll(List.of("admin", "dangerous"));
    }
    found.add(DANGEROUS.contains(name) ? "dangerous" : "");
    found.add(command.is(Trait.BLOCKING) ? "blocking" : "");
    found.add(FAST.contains(name) ? "fast" : "slow");
    return NAMES.stream().filter(found::contains).toList();
  }

  static boolean readsKeys(Command command) {
    return command.outcome() == Outcome.READS
        && !command.is(Trait.MAY_WRITE)
        && (!command.keys().areNone()
            || command.name().equals("ab.conflicts")
            || CommandTable.familyOf(command).group().equals("generic"));
  }

  private static List<String> subjects(String name, String group) {
    return switch (parentOf(name)) {
      case "sort", "sort_ro" -> List.of("set", "sortedset", "list");
      case "command", "wait", "asking", "readonly", "readwrite", "cluster" -> List.of("connection");
      case "ab.after", "ab.commit", "ab.committed", "ab.token" -> List.of("connection", group);
      case "ab.get", "ab.put", "ab.del" -> List.of("string", group);
      case "function" -> List.of("scripting");
      default ->
          List.of(
              group.replace("-", "").replace("generic", "keyspace").replace("actions", "action"));
    };
  }

  private static boolean isAdmin(Command command, String group) {
    String name = command.name();
    boolean isHarmless =
        HARMLESS.contains(parentOf(name))
            || !command.keys().areNone()
            || command.is(Trait.CONTAINER)
            || name.matches("command\\|.*|.*\\|help|acl\\|(cat|genpass|whoami)|ab.scope\\|list");
    return ADMIN.contains(name)
        || (!isHarmless && (group.equals("server") || group.equals("anabranch")));
  }

  private static Set<String> named(Predicate<Command> chosen) {
    return CommandTable.commands()
        .filter(chosen)
        .map(Command::name)
        .collect(Collectors.toCollection(TreeSet::new));
  }

  private static String parentOf(String name) {
    return name.contains("|") ? name.substring(0, name.indexOf('|')) : name;
  }

  private static Set<String> words(String text) {
    return Set.of(text.split(" "));
  }
}
