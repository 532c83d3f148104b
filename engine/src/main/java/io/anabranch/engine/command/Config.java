package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Glob;
import io.anabranch.engine.bytes.Sizes;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.keyspace.MemoryLimit;
import io.anabranch.engine.number.Integers;
import io.anabranch.engine.peer.Quorums;
import io.anabranch.engine.quorum.Strategy;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The parameters of {@code CONFIG}, by Redis's names. A change holds at this node until it
 * restarts.
 */
final class Config {
  static final String PASSWORD = "requirepass";

  /** Redis's encodings are not ours, but tools and test suites set these in passing. */
  private static final String IGNORED =
      "hash-max-listpack-entries=128 hash-max-listpack-value=64 hash-max-ziplist-entries=128 hash-max-ziplist-value=64 "
          + "zset-max-listpack-entries=128 zset-max-listpack-value=64 zset-max-ziplist-entries=128 zset-max-ziplist-value=64 "
          + "set-max-intset-entries=512 set-max-listpack-entries=128 set-max-listpack-value=64 "
          + "list-max-listpack-size=-2 list-max-ziplist-size=-2 list-compress-depth=0 "
          + "stream-node-max-entries=100 stream-node-max-bytes=4096 hll-sparse-max-bytes=3000 maxmemory-samples=5 latency-monitor-threshold=0";

  /**
   * {@code set} throws {@link IllegalArgumentException} with the reason, and is null if it is
   * fixed.
   */
  private record Parameter(Supplier<Object> get, @Nullable Consumer<String> set) {}

  private final Map<String, Parameter> parameters = new TreeMap<>();

  Config(Node node) {
    Settings settings = node.settings();
    MemoryLimit memory = node.memory();
    Changes changes = node.changes();
    SlowLog slowLog = node.slowLog();
    Quorums quorums = node.cluster().questions().quorums();
    parameters.put(
        "quorum-strategy",
        new Parameter(
            () -> quorums.strategy().label(),
            text -> quorums.setStrategy(Strategy.labelled(text))));
    parameters.put(
        "cluster-redirect",
        new Parameter(
            () -> node.router().redirects ? "yes" : "no",
            text -> node.router().redirects = flag(text)));
    parameters.put(
        "maxmemory", new Parameter(memory::maxBytes, text -> setMaxMemory(node, size(text))));
    parameters.put(
        "maxmemory-policy",
        new Parameter(() -> memory.policy().label(), text -> memory.setPolicy(policy(text))));
    parameters.put(
        "notify-keyspace-events", new Parameter(changes::notified, changes::setNotified));
    parameters.put(
        "slowlog-log-slower-than",
        new Parameter(
            () -> slowLog.thresholdMicros, text -> slowLog.thresholdMicros = integer(text, -1)));
    parameters.put(
        "slowlog-max-len",
        new Parameter(() -> slowLog.maxLength, text -> slowLog.maxLength = integer(text, 0)));
    node.cluster()
        .network()
        .parameters()
        .forEach((name, each) -> parameters.put(name, new Parameter(each.get(), each.set())));
    for (String pair : IGNORED.split(" ", -1)) {
      long[] value = {Long.parseLong(pair.substring(pair.indexOf('=') + 1))};
      parameters.put(
          pair.substring(0, pair.indexOf('=')),
          new Parameter(
              () -> value[0],
              text ->
                  value[0] = text.startsWith("-") ? integer(text, Long.MIN_VALUE) : size(text)));
    }
    Map.of(
            "appendonly",
            "yes",
            "appendfsync",
            settings.fsync().name().toLowerCase(Locale.ROOT),
            "save",
            "",
            "databases",
            "1",
            "cluster-enabled",
            "no",
            "timeout",
            "0",
            "maxclients",
            Integer.toString(settings.access().maxClients()),
            // Only a hash of it is kept.
            PASSWORD,
            "",
            "port",
            settings.process().getOrDefault("tcp_port", "0"),
            "proto-max-bulk-len",
            Integer.toString(settings.limits().valueBytes()))
        .forEach((name, value) -> parameters.put(name, new Parameter(() -> value, null)));
    settings.config().forEach(this::apply);
  }

  static void get(Call call) {
    List<Glob> globs =
        call.args(2).stream()
            .map(word -> new Glob(Bytes.of(word.toString().toLowerCase(Locale.ROOT))))
            .toList();
    Map<String, Parameter> all = call.node.config().parameters;
    List<String> names =
        all.keySet().stream()
            .filter(name -> globs.stream().anyMatch(glob -> glob.matches(Bytes.of(name))))
            .toList();
    call.reply.map(names.size());
    for (String name : names) {
      call.reply.bulk(name);
      call.reply.bulk(call.node.config().valueOf(name));
    }
  }

  /** All of them or none. */
  static void set(Call call) {
    if (call.count() % 2 != 0) {
      throw CommandException.syntax();
    }
    Config config = call.node.config();
    Set<String> seen = new HashSet<>();
    for (int i = 2; i < call.count(); i += 2) {
      String name = call.quote(i).toLowerCase(Locale.ROOT);
      if (!config.parameters.containsKey(name)) {
        throw CommandException.error(
            "Unknown option or number of arguments for CONFIG SET - '" + call.quote(i) + "'");
      }
      String before = config.valueOf(name);
      try {
        if (!seen.add(name)) {
          throw new IllegalArgumentException("duplicate parameter");
        }
        if (name.equals(PASSWORD)) {
          AclCommands.requirePassword(call, call.arg(i + 1));
        } else {
          config.apply(name, call.quote(i + 1));
        }
      } catch (IllegalArgumentException problem) {
        throw CommandException.error(
            "CONFIG SET failed (possibly related to argument '"
                + call.quote(i)
                + "') - "
                + problem.getMessage());
      }
      call.node.turn().onUndo(() -> config.apply(name, before));
    }
    call.reply.ok();
  }

  static void resetstat(Call call) {
    call.node.commandsRun = 0;
    call.reply.ok();
  }

  private String valueOf(String name) {
    return String.valueOf(Objects.requireNonNull(parameters.get(name)).get.get());
  }

  private void apply(String name, String value) {
    Consumer<String> set = Objects.requireNonNull(parameters.get(name)).set;
    if (set != null) {
      set.accept(value);
    } else if (!valueOf(name).equalsIgnoreCase(value)) {
      throw new IllegalArgumentException("can't set immutable config");
    }
  }

  private static void setMaxMemory(Node node, long bytes) {
    long heapLimit = node.settings().limits().writableBytes();
    if (bytes > heapLimit && bytes != node.memory().maxBytes()) {
      node.host()
          .events()
          .warn(
              "maxmemory is "
                  + bytes
                  + " bytes, but this heap has room for "
                  + heapLimit
                  + ", which is the limit in force. Raise -Xmx in ANABRANCH_JAVA_OPTS to twice maxmemory");
    }
    node.memory().setMaxBytes(bytes);
  }

  private static MemoryLimit.Policy policy(String label) {
    MemoryLimit.Policy policy = MemoryLimit.Policy.labelled(label);
    if (policy == null) {
      throw new IllegalArgumentException(
          "argument(s) must be one of the following: volatile-ttl, allkeys-lru, noeviction");
    }
    return policy;
  }

  private static boolean flag(String text) {
    if (!text.equalsIgnoreCase("yes") && !text.equalsIgnoreCase("no")) {
      throw new IllegalArgumentException("argument must be 'yes' or 'no'");
    }
    return text.equalsIgnoreCase("yes");
  }

  private static long integer(String text, long least) {
    Long value = Integers.parse(Bytes.of(text));
    if (value == null || value < least) {
      throw new IllegalArgumentException(
          value == null
              ? "argument couldn't be parsed into an integer"
              : "argument must be between " + least + " and " + Long.MAX_VALUE + " inclusive");
    }
    return value;
  }

  private static long size(String text) {
    Long bytes = Sizes.parse(text);
    if (bytes == null) {
      throw new IllegalArgumentException("argument must be a memory value");
    }
    return bytes;
  }
}
