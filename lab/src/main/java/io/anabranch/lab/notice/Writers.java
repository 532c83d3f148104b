package io.anabranch.lab.notice;

import io.anabranch.lab.world.SimulatedNode;
import io.anabranch.lab.world.Timeline;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Clients that change the keys which others cache and watch, and commands that fail on those. */
final class Writers {
  private static final List<String> NAMES = List.of("s0", "s1", "hash", "members");

  private final Stage stage;
  private final Timeline timeline;
  private final double rate;
  private long lastValue;
  private long sweptAtMs;

  Writers(Stage stage) {
    this.stage = stage;
    this.timeline = stage.timeline;
    this.rate = timeline.pick(List.of(0.2, 0.5, 0.9));
    stage.afterTurn = this::failDuringMerge;
  }

  void step() {
    SimulatedNode node = timeline.pick(stage.nodes);
    if (node.isServing() && timeline.chance(rate)) {
      String key = drawKey();
      stage.probe(node).ask(drawChange(key), (index, reply) -> {});
      // While a link is paused, the other node then shows a key that its store lacks.
      SimulatedNode other = timeline.pick(stage.nodes);
      if (other.isServing() && timeline.chance(0.3)) {
        stage.connect(other).ask("AB.FETCH " + key, reply -> {});
      }
    }
  }

  String drawKey() {
    return timeline.pick(Stage.PREFIXES) + timeline.pick(NAMES);
  }

  /** The name of the command that reads all of this key. */
  static String readerOf(String key) {
    return key.endsWith("hash") ? "HGETALL" : key.endsWith("members") ? "SMEMBERS" : "GET";
  }

  /** What a read of a whole key gave, in a form that does not depend on the order of members. */
  static String contentOf(@Nullable Object reply) {
    return reply instanceof List<?> items
        ? items.stream().map(String::valueOf).sorted().toList().toString()
        : String.valueOf(reply);
  }

  /** A write of a value that no other has. */
  String drawWrite(String key) {
    long value = ++lastValue;
    return switch (readerOf(key)) {
      case "HGETALL" -> "HSET " + key + " f" + value % 4 + " v" + value;
      case "SMEMBERS" -> "SADD " + key + " m" + value;
      default -> "SET " + key + " v" + value;
    };
  }

  private List<String> drawChange(String key) {
    String write = drawWrite(key);
    int lifeMs = timeline.random().nextInt(50, 1500);
    String member = " " + write.split(" ", -1)[2];
    return switch (timeline.random().nextInt(10)) {
      case 0 -> List.of("DEL " + key);
      case 1 -> List.of("PERSIST " + key);
      case 2, 3 -> List.of(write, "PEXPIRE " + key + " " + lifeMs);
      case 4, 5, 6, 7 ->
          switch (readerOf(key)) {
            case "HGETALL" ->
                List.of(write, "HPEXPIRE " + key + " " + lifeMs + " FIELDS 1" + member);
            case "SMEMBERS" ->
                List.of(write, "AB.SPEXPIRE " + key + " " + lifeMs + " MEMBERS 1" + member);
            default -> List.of(write);
          };
      default -> List.of(write);
    };
  }

  /** A sweep of so few keys is over at once, so chance alone would hardly ever meet one. */
  private void failDuringMerge(SimulatedNode node) {
    if (node.isServing()
        && stage.probe(node).isFree()
        && node.engine().folder().dataShards().stream()
            .anyMatch(shard -> shard.replica().isSweeping())
        && sweptAtMs != timeline.nowMs()) {
      sweptAtMs = timeline.nowMs();
      stage.count("failing commands during a merge");
      List<String> failing =
          Stage.PREFIXES.stream()
              .flatMap(prefix -> NAMES.stream().map(name -> "LSET " + prefix + name + " 0 x"))
              .toList();
      timeline.after(
          0,
          () -> {
            if (node.isAlive()) {
              stage.probe(node).ask(failing, (index, reply) -> {});
            }
          });
    }
  }
}
