package io.anabranch.lab.notice;

import io.anabranch.engine.format.Feature;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.SimulatedNode;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/**
 * Publishers that write and then publish, and a subscriber at each node that reads as soon as it
 * hears. The model is the list of each publisher's writes and messages, in the order of sending.
 */
final class MessageChecker implements Checker {
  private static final int PUBLISHERS = 3;
  private static final long DELIVERY_WITHIN_MS = 60_000;

  /** Longer than a node takes to find that a write was lost, and to stop waiting for it. */
  private static final long LOSS_FOUND_WITHIN_MS = 6000;

  private static final String SCRIPT =
      "redis.call('sadd',KEYS[1],ARGV[1])redis.call('publish','news',ARGV[1])";

  /** Adds its own name to a set that only its publisher writes. */
  private static final class Write {
    final String key;
    final String name;
    boolean isAcknowledged;

    Write(String key, String name) {
      this.key = key;
      this.name = name;
    }
  }

  private static final class Publisher {
    final Connection connection;
    final int number;
    final Map<String, Write> lastWrites = new TreeMap<>();

    Publisher(Connection connection, int number) {
      this.connection = connection;
      this.number = number;
    }
  }

  /**
   * One message. Its number is also its text.
   *
   * @param keepsOrder false where format 1 has a holder publish it, for a node that forwards
   */
  private record Message(
      int number, Publisher publisher, List<Write> follows, boolean keepsOrder) {}

  private static final class Subscriber {
    final Connection connection;
    final Map<Publisher, Integer> lastHeard = new HashMap<>();
    final Set<Integer> heard = new HashSet<>();

    Subscriber(Connection connection) {
      this.connection = connection;
    }
  }

  /** A read that followed a message, and lacked a write. */
  private record Miss(Message message, Write write, SimulatedNode node) {}

  private final Stage stage;
  private final Timeline timeline;
  private final List<Publisher> publishers = new ArrayList<>();
  private final Map<SimulatedNode, Subscriber> subscribers = new LinkedHashMap<>();
  private final List<Message> messages = new ArrayList<>();
  private final List<Miss> misses = new ArrayList<>();
  private int lastPublisher;

  MessageChecker(Stage stage) {
    this.stage = stage;
    this.timeline = stage.timeline;
  }

  @Override
  public void step() {
    subscribeEverywhere();
    publishers.removeIf(publisher -> !publisher.connection.isOpen());
    Connection connection = publishers.size() < PUBLISHERS ? stage.connectAnywhere() : null;
    if (connection != null) {
      publishers.add(new Publisher(connection, ++lastPublisher));
    }
    if (!publishers.isEmpty() && timeline.chance(0.4)) {
      Publisher publisher = timeline.pick(publishers);
      for (int left = publisher.connection.isFree() ? timeline.random().nextInt(1, 3) : 0;
          left > 0;
          left--) {
        writeAndPublish(publisher);
      }
    }
  }

  @Override
  public void finish() {
    publishers.removeIf(publisher -> !publisher.connection.isOpen());
    subscribeEverywhere();
    awaitPublishers();
    if (stage.mayHaveLostWrites) {
      // The first message after a write shows its publisher's node that write.
      publishers.forEach(this::publish);
      timeline.run(LOSS_FOUND_WITHIN_MS);
    }
    timeline.run(1);
    for (Message last : publishers.stream().map(this::publish).toList()) {
      for (Subscriber subscriber : subscribers.values()) {
        Violation.require(
            timeline.runUntil(() -> subscriber.heard.contains(last.number), DELIVERY_WITHIN_MS),
            Violation.Kind.CONVERGENCE,
            () ->
                "message "
                    + last.number
                    + " never reached "
                    + subscriber.connection
                    + " on healthy links");
      }
    }
    stage.awaitRest();
    misses.forEach(this::judge);
  }

  private void awaitPublishers() {
    stage.await(
        () -> publishers.stream().noneMatch(each -> each.connection.isWaiting()),
        () -> "a publisher still waits for a reply");
  }

  private void subscribeEverywhere() {
    subscribers.values().removeIf(subscriber -> !subscriber.connection.isOpen());
    for (SimulatedNode node : stage.nodes) {
      if (node.isServing() && !subscribers.containsKey(node)) {
        Subscriber subscriber = new Subscriber(stage.connect(node));
        subscribers.put(node, subscriber);
        subscriber.connection.onPush =
            push -> hear(subscriber, messages.get(Integer.parseInt(String.valueOf(push.get(2)))));
        subscriber.connection.ask("SUBSCRIBE news", reply -> {});
      }
    }
  }

  private void writeAndPublish(Publisher publisher) {
    String key = timeline.pick(Stage.PREFIXES) + "log" + publisher.number;
    Write write = new Write(key, Integer.toString(messages.size()));
    String add = "SADD " + key + " " + write.name;
    String publish = "PUBLISH news " + write.name;
    int form = timeline.random().nextInt(4);
    List<String> pipeline =
        switch (form) {
          case 0 -> List.of("MULTI", add, publish, "EXEC");
          case 1 -> List.of("EVAL " + SCRIPT + " 1 " + key + " " + write.name);
          default -> List.of(add, publish);
        };
    boolean isNested = form < 2;
    SimulatedNode node = publisher.connection.node;
    boolean keepsOrder =
        stage.format.allows(Feature.TUNNEL_PUSHES) || !isNested || !mayForward(node, key);
    publisher.lastWrites.put(key, write);
    messages.add(
        new Message(
            messages.size(),
            publisher,
            keepsOrder ? List.copyOf(publisher.lastWrites.values()) : List.of(write),
            keepsOrder));
    int answerAt = isNested ? pipeline.size() - 1 : 0;
    publisher.connection.ask(
        pipeline,
        (index, reply) -> {
          Object ofWrite = reply instanceof List<?> replies ? replies.get(0) : reply;
          write.isAcknowledged |= index == answerAt && !Stage.isError(ofWrite);
        });
  }

  private boolean mayForward(SimulatedNode node, String key) {
    return node.part.isCache()
        || (key.startsWith(Stage.TAGGED)
            && (stage.mayMove || node.part.profile().tags().isEmpty()));
  }

  private Message publish(Publisher publisher) {
    Message message =
        new Message(messages.size(), publisher, List.copyOf(publisher.lastWrites.values()), true);
    messages.add(message);
    publisher.connection.ask("PUBLISH news " + message.number, reply -> {});
    return message;
  }

  private void hear(Subscriber subscriber, Message message) {
    stage.count("messages delivered");
    int last = subscriber.lastHeard.getOrDefault(message.publisher, -1);
    Violation.require(
        subscriber.heard.add(message.number) && (message.number > last || !message.keepsOrder),
        Violation.Kind.ORDER,
        () ->
            subscriber.connection
                + " got message "
                + message.number
                + " again, or after message "
                + last
                + " of the same publisher");
    if (message.keepsOrder) {
      subscriber.lastHeard.put(message.publisher, message.number);
    }
    SimulatedNode node = subscriber.connection.node;
    for (Write write : subscriber.connection.isOpen() ? message.follows : List.<Write>of()) {
      stage
          .probe(node)
          .ask(
              "SISMEMBER " + write.key + " " + write.name,
              reply -> {
                // A read that changes its holder after a fault may go back in time, as the docs
                // say.
                if (Long.valueOf(0).equals(reply)
                    && (!stage.isDisturbed || stage.readsOneCopy(node, write.key))) {
                  misses.add(new Miss(message, write, node));
                }
              });
    }
  }

  private void judge(Miss miss) {
    Write write = miss.write;
    boolean isLost =
        write.isAcknowledged
            && stage.mayHaveLostWrites
            && Long.valueOf(0)
                .equals(stage.call(stage.founder(), "SISMEMBER " + write.key + " " + write.name));
    Violation.require(
        !write.isAcknowledged || isLost,
        Violation.Kind.CAUSALITY,
        () ->
            "message "
                + miss.message.number
                + " overtook its publisher's write of "
                + write.name
                + " to "
                + write.key
                + " at "
                + miss.node.name);
  }
}
