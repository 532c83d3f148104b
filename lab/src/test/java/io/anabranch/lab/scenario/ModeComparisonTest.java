package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.lab.world.RandomCommands;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** One client's commands get the same replies in every mode as in a merge scope on one node. */
class ModeComparisonTest {
  private static final int STRETCHES = 5;
  private static final List<String> KEYS = List.of("a", "b", "c", "d", "e", "key:1", "k]", "lex");
  private static final String NOT_ON_KEYS =
      "CLIENT|AUTH|WAIT|SCRIPT|CONFIG|SLOWLOG|COMMAND|PUBSUB|WATCH|UNWATCH";
  private static final String UNORDERED =
      "KEYS|.?SCAN|SMEMBERS|SUNION|SINTER|SDIFF|SPOP|.RAND.*|HGETALL|HKEYS|HVALS";
  private static final String TIMED = "P?TTL|P?EXPIRETIME";

  private final TestCluster plain = new TestCluster().start("m");
  private final TestCluster cluster = new TestCluster().start("a", "b", "c");
  private final TestNode model = plain.node("m");
  private final RandomCommands commands = new RandomCommands(1);
  private final SplittableRandom random = new SplittableRandom(1);

  @ParameterizedTest
  @ValueSource(strings = {"ordered PRIMARY a", "ordered", "strict"})
  void repliesAndKeysAreTheSame(String mode) {
    model.call("AB.SCOPE CREATE p PREFIX p:");
    assertThat(cluster.node("a").call("AB.SCOPE CREATE p PREFIX p: MODE " + mode)).isEqualTo("OK");
    cluster.settle();

    for (int stretch = 0; stretch < STRETCHES; stretch++) {
      TestNode node = cluster.node(pick(List.of("a", "b", "c")));
      if (!mode.equals("strict") && random.nextBoolean()) {
        cluster.cutAll();
      }
      for (int i = 0; i < 100; i++) {
        compare(node, random.nextInt(8) == 0 ? special() : drawn());
        cluster.timeline.run(random.nextInt(3));
      }
      cluster.heal();
      plain.timeline.run(16_000);
      cluster.timeline.run(16_000);
      cluster.nodes.values().forEach(this::compareKeys);
    }
  }

  private List<String> drawn() {
    return commands.nextBatch().stream()
        .filter(words -> !words.get(0).matches(NOT_ON_KEYS))
        .map(words -> words.stream().map(ModeComparisonTest::inScope).toList())
        .map(words -> String.join(" ", words))
        .toList();
  }

  private static String inScope(String word) {
    return KEYS.contains(word) || word.equals("key:*") || word.equals("*->x") ? "p:" + word : word;
  }

  /** Large keys, which a view mends, and what Redis 7.0 lacks. */
  private List<String> special() {
    String key = "p:" + pick(KEYS.subList(0, 5));
    String name = pick(List.of("x", "y", "1", "2"));
    return switch (random.nextInt(24)) {
      case 0 -> List.of("DEL " + key, "SADD " + key + many(" %d"));
      case 1 -> List.of("DEL " + key, "HSET " + key + many(" %d 1"));
      case 2 -> List.of("DEL " + key, "RPUSH " + key + many(" %d"));
      case 3 -> List.of("DEL " + key, "ZADD " + key + many(" 1 %d"));
      case 4 -> List.of(random.nextInt(4) == 0 ? "FLUSHALL" : "DBSIZE");
      case 5, 6 -> List.of("PEXPIRE " + key + " 15000");
      case 7, 8, 9 -> List.of("HPEXPIRE " + key + " 15000 FIELDS 1 " + name);
      case 10 -> List.of("HPERSIST " + key + " FIELDS 1 " + name);
      case 11, 12 -> List.of("HINCRBYFLOAT " + key + " " + name + " 0.1");
      case 13, 14 -> List.of("ZINCRBY " + key + " 0.1 " + name);
      case 15, 16 -> List.of("LPOP " + key, "RPUSH " + key + " x");
      case 17, 18 -> List.of("SREM " + key + " " + name, "SADD " + key + " y");
      case 19 -> List.of("EVAL redis.call('DEL',KEYS[1]);redis.call('nosuch') 1 " + key);
      default -> List.of("HSET " + key + " " + name + " 5");
    };
  }

  private static String many(String format) {
    return IntStream.range(0, 300).mapToObj(format::formatted).collect(Collectors.joining());
  }

  private void compareKeys(TestNode node) {
    compare(node, List.of("DBSIZE", "KEYS *"));
    for (String name : KEYS) {
      String key = "p:" + name;
      compare(
          node,
          List.of(
              "TTL " + key,
              switch ((String) model.call("TYPE " + key)) {
                case "hash" -> "HGETALL " + key;
                case "set" -> "SMEMBERS " + key;
                case "list" -> "LRANGE " + key + " 0 -1";
                case "zset" -> "ZRANGE " + key + " 0 -1 WITHSCORES";
                default -> "GET " + key;
              }));
    }
  }

  private void compare(TestNode node, List<String> lines) {
    List<Object> expected = model.pipeline(lines);
    List<Object> actual = node.pipeline(lines);
    for (int i = 0; i < lines.size(); i++) {
      String command = lines.get(i).split(" ")[0];
      assertThat(comparable(command, actual.get(i)))
          .as("%s at %s", lines, node.name)
          .isEqualTo(comparable(command, expected.get(i)));
    }
  }

  private static Object comparable(String command, Object reply) {
    if (command.matches(TIMED) && reply instanceof Long time) {
      return Math.min(time, 0);
    }
    if (command.matches(UNORDERED) && reply instanceof List<?> parts) {
      List<String> sorted = new ArrayList<>();
      parts.forEach(part -> sorted.add(String.valueOf(comparable(command, part))));
      sorted.sort(null);
      return sorted;
    }
    return reply;
  }

  private String pick(List<String> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
