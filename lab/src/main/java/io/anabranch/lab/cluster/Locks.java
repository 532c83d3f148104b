package io.anabranch.lab.cluster;

import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.model.Register;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Clients of a strict scope. Every command's reply says what it found, and each key's history must
 * be linearizable. A lease must last its time, and no longer.
 */
final class Locks implements Customers {

  private static final String SWAP =
      "local old = redis.call('HGET', KEYS[1], 'f') if (old or '') == ARGV[1] then redis.call('HSET', KEYS[1], 'f', ARGV[2]) end return old";
  private static final String LEASE_FIELD =
      "local old = redis.call('HGET', KEYS[1], 'f') if not old then redis.call('HSET', KEYS[1], 'f', ARGV[1]) "
          + "redis.call('HPEXPIRE', KEYS[1], ARGV[2], 'FIELDS', 1, 'f') end return old";
  private static final String PUSH =
      "local old = redis.call('LRANGE', KEYS[1], 0, -1) redis.call('RPUSH', KEYS[1], ARGV[1]) return old";
  private static final List<String> STRINGS = List.of("k:a", "k:b");
  private static final String COUNTER = "k:count";
  private static final String HASH = "k:hash";
  private static final String QUEUE = "k:queue";
  private static final String LEASES = "k:leases";
  private static final List<String> KEYS = List.of("k:a", "k:b", COUNTER, HASH, LEASES, QUEUE);
  private static final int LEASE_MS = 300;
  private static final int MAX_THINKING_MS = 80;

  /** The manual lets a lease be off by 250 ms and the delay of a link, which is 400 ms at most. */
  private static final int TOLERANCE_MS = 250 + 400;

  private record Lease(String key, String value, long sentAtMs) {}

  /** A connection's commands on one key, which run in the order of sending. */
  private record Pipeline(Visitor visitor, String key) {}

  private final World world;
  private final Timeline timeline;
  private final BlockingPops blocked;
  private final Map<String, Register> registers = new TreeMap<>();
  private final Map<Pipeline, Register.Step> lastSteps = new HashMap<>();
  private final List<Visitor> watchers = new ArrayList<>();
  private final List<Lease> leases = new ArrayList<>();
  private String lastField = Register.ABSENT;
  private int values;
  private int failures;

  Locks(World world) {
    this.world = world;
    this.timeline = world.timeline;
    this.blocked = new BlockingPops(world);
  }

  @Override
  public String definition() {
    return "PREFIX k: MODE strict SHARDS " + timeline.random().nextInt(1, 3) + " " + drawOption();
  }

  @Override
  public String drawOption() {
    String rule = timeline.pick(List.of("majority", "grid"));
    world.count("strict, rules drawn: " + rule);
    return "QUORUM " + rule;
  }

  @Override
  public void visit(Visitor visitor) {
    for (int left = timeline.random().nextInt(1, 3); left > 0; left--) {
      String key = timeline.pick(STRINGS);
      String value = "v" + ++values;
      switch (timeline.random().nextInt(14)) {
        case 0 ->
            send(
                visitor,
                key,
                Visitor.words("SET " + key + " " + value + " GET"),
                value,
                old -> value);
        case 1 -> leaseKey(visitor, key, value);
        case 2 -> leaseField(visitor, value);
        case 3 -> send(visitor, key, List.of("GETDEL", key), null, old -> Register.ABSENT);
        case 4 -> increment(visitor);
        case 5 -> swapField(visitor, value);
        case 6 -> readThenSet(visitor.node(), key, value);
        case 7 -> push(visitor);
        case 8 -> pop(visitor.node());
        case 9, 10 -> read(visitor, timeline.pick(KEYS));
        default -> read(visitor, key);
      }
    }
  }

  @Override
  public void mend() {}

  @Override
  public void check() {
    world.await(() -> strangeEpoch() == null, () -> String.valueOf(strangeEpoch()));
    world.memory.awaitRoom(
        Stream.of(QUEUE, LEASES, STRINGS.get(0)).map(key -> "k:{" + key + "}spare").toList());
    blocked.release(this::push);
    do {
      world.await(
          () -> watchers.stream().noneMatch(Visitor::isWaiting),
          () -> "a transaction got no reply");
      timeline.run(MAX_THINKING_MS);
    } while (watchers.stream().anyMatch(Visitor::isWaiting));
    world.awaitRest();
    world.tampering.atRest(world);
    int failuresBefore = failures;
    leaseBesideOneWrongClock();
    readEverywhere(KEYS);
    leases.forEach(this::checkLease);
    registers.forEach(
        (key, register) ->
            Violation.require(
                register.isLinearizable(),
                Violation.Kind.ORDER,
                () -> key + " is not linearizable: " + register));
    Violation.require(
        failures == failuresBefore,
        Violation.Kind.CONVERGENCE,
        () -> "a read was refused on healthy links");
  }

  /**
   * Among three voters one wrong clock changes no lease, so the record that excuses is not told.
   */
  private void leaseBesideOneWrongClock() {
    boolean hasThreeVoters =
        world
            .scope(ModeSimulation.SCOPE)
            .shardIds()
            .allMatch(
                id -> world.holders(id).stream().filter(node -> votes(node, id)).count() >= 3);
    if (!hasThreeVoters || world.clocks.spreadMs(timeline.nowMs()) > 0) {
      return;
    }
    world.count("strict, leases beside one wrong clock");
    Node wrong = timeline.pick(world.nodes);
    wrong.skewMs = timeline.pick(List.of(-60_000, -1000, 1000, 60_000));
    timeline.run(timeline.random().nextInt(600));
    Visitor visitor =
        new Visitor(
            world, wrong.takesWrites() && timeline.chance(0.5) ? wrong : world.nodes.get(0));
    leaseField(visitor, "v" + ++values);
    leaseKey(visitor, STRINGS.get(0), "v" + ++values);
    timeline.run(LEASE_MS / 3);
    readEverywhere(List.of(STRINGS.get(0), LEASES));
    world.await(() -> !visitor.isWaiting(), () -> "a lease got no reply");
    timeline.run(LEASE_MS + TOLERANCE_MS + 1);
  }

  private void readEverywhere(List<String> keys) {
    List<Visitor> visitors = world.nodes.stream().map(node -> new Visitor(world, node)).toList();
    visitors.forEach(visitor -> keys.forEach(key -> read(visitor, key)));
    world.await(() -> visitors.stream().noneMatch(Visitor::isWaiting), () -> "a read got no reply");
  }

  /** Wrong clocks shorten or lengthen a lease by no more than they have differed. */
  private void checkLease(Lease lease) {
    Register register = register(lease.key);
    long heldMs = register.lastFoundAtMs(lease.value) - register.writtenByMs(lease.value);
    Violation.require(
        heldMs
            <= LEASE_MS
                + TOLERANCE_MS
                + world.clocks.spreadMs(register.lastAnsweredAtMs(lease.value)),
        Violation.Kind.EXPIRY,
        () ->
            "the lease "
                + lease.value
                + " of "
                + lease.key
                + " was still there after "
                + heldMs
                + " ms");
    long leastMs = Math.max(0, LEASE_MS - world.clocks.spreadMs(lease.sentAtMs + LEASE_MS));
    register.begin(
        "expiry of " + lease.value,
        lease.sentAtMs + leastMs,
        null,
        old -> old.equals(lease.value) ? Register.ABSENT : old);
  }

  /** Null once each shard's voters are its holders that take writes. */
  private @Nullable String strangeEpoch() {
    Scope scope = world.scope(ModeSimulation.SCOPE);
    if (PlacementRule.of(scope.rule()).eligible(world.nodes).isEmpty()) {
      return null;
    }
    for (int id : scope.shardIds().toArray()) {
      for (Node node : world.holders(id)) {
        if (node.takesWrites() != votes(node, id)) {
          return node.name + (votes(node, id) ? " votes" : " does not vote") + " in shard " + id;
        }
      }
    }
    return null;
  }

  private static boolean votes(Node holder, int shard) {
    return Objects.requireNonNull(holder.find(shard)).duty() == Shard.Duty.VOTES;
  }

  private void read(Visitor visitor, String key) {
    String line =
        switch (key) {
          case HASH, LEASES -> "HGET " + key + " f";
          case QUEUE -> "LRANGE " + key + " 0 -1";
          default -> "GET " + key;
        };
    Register.Step step = begin(visitor, key, "read", null, old -> old);
    visitor.ask(
        line,
        reply ->
            note(step, reply)
                .filter(found -> key.equals(HASH))
                .ifPresent(found -> lastField = found));
  }

  private void leaseKey(Visitor visitor, String key, String value) {
    lease(
        visitor, key, value, Visitor.words("SET " + key + " " + value + " NX GET PX " + LEASE_MS));
  }

  private void leaseField(Visitor visitor, String value) {
    lease(
        visitor,
        LEASES,
        value,
        List.of("EVAL", LEASE_FIELD, "1", LEASES, value, Integer.toString(LEASE_MS)));
  }

  private void lease(Visitor visitor, String key, String value, List<String> words) {
    leases.add(new Lease(key, value, timeline.nowMs()));
    send(visitor, key, words, value, old -> old.isEmpty() ? value : old);
  }

  private void push(Visitor visitor) {
    String value = "v" + ++values;
    send(
        visitor,
        QUEUE,
        List.of("EVAL", PUSH, "1", QUEUE, value),
        value,
        old -> old.isEmpty() ? value : old + Register.SEPARATOR + value);
  }

  /** A pop that gives up must have found the queue empty at some moment. */
  private void pop(Node node) {
    if (!blocked.hasRoom() || !node.isAlive()) {
      return;
    }
    Register.Step step =
        register(QUEUE)
            .begin("pop", timeline.nowMs(), null, old -> split(old)[1])
            .finding(old -> split(old)[0]);
    blocked.send(
        node,
        "BLPOP " + QUEUE,
        (visitor, reply) -> note(step, reply instanceof List<?> pair ? pair.get(1) : reply));
  }

  /** A queue's first element, and the rest. */
  private static String[] split(String queue) {
    String[] parts = queue.split(Register.SEPARATOR, 2);
    return parts.length == 2 ? parts : new String[] {queue, Register.ABSENT};
  }

  private void increment(Visitor visitor) {
    Register.Step step =
        begin(
            visitor,
            COUNTER,
            "INCR",
            null,
            old -> Long.toString(old.isEmpty() ? 1 : Long.parseLong(old) + 1));
    visitor.ask(
        "INCR " + COUNTER,
        reply ->
            note(
                step,
                reply instanceof Long count
                    ? (count == 1 ? "" : Long.toString(count - 1))
                    : reply));
  }

  private void swapField(Visitor visitor, String value) {
    String expected = lastField;
    Register.Step step =
        begin(visitor, HASH, "swap to " + value, value, old -> old.equals(expected) ? value : old);
    visitor.ask(
        List.of("EVAL", SWAP, "1", HASH, expected, value),
        reply ->
            note(step, reply)
                .ifPresent(found -> lastField = found.equals(expected) ? value : found));
  }

  /** Reads a key under a watch on a connection of its own, and writes it a little later. */
  private void readThenSet(Node node, String key, String value) {
    if (!node.isAlive()) {
      return;
    }
    Visitor visitor = new Visitor(world, node);
    List<@Nullable Object> replies = new ArrayList<>();
    Register.Step read = begin(visitor, key, "read", null, old -> old);
    watchers.add(visitor);
    visitor.ask("WATCH " + key, replies::add);
    visitor.ask(
        "GET " + key,
        reply -> {
          note(read, reply);
          replies.add(reply);
          timeline.after(
              timeline.random().nextInt(MAX_THINKING_MS),
              () -> setIfUnchanged(visitor, key, value, replies));
        });
  }

  /** If the transaction runs, it must find what was read under the watch. */
  private void setIfUnchanged(
      Visitor visitor, String key, String value, List<@Nullable Object> replies) {
    Register.Step step = begin(visitor, key, "watched SET " + value, value, old -> value);
    visitor.queue(List.of(Visitor.words("SET " + key + " " + value + " GET")));
    visitor.ask(
        "EXEC",
        reply -> {
          if (reply == null) {
            step.refuse();
            return;
          }
          Object found = reply instanceof List<?> results ? results.get(0) : reply;
          boolean isClean =
              note(step, found).isPresent()
                  && replies.stream().noneMatch(ReplyReader.Failure.class::isInstance);
          Violation.require(
              !isClean || Objects.equals(found, replies.get(1)),
              Violation.Kind.ORDER,
              () -> key + " went from " + replies.get(1) + " to " + found + " under a watch");
        });
  }

  private void send(
      Visitor visitor,
      String key,
      List<String> words,
      @Nullable String unique,
      UnaryOperator<String> effect) {
    Register.Step step =
        begin(
            visitor,
            key,
            unique == null ? words.get(0) : words.get(0) + " " + unique,
            unique,
            effect);
    visitor.ask(words, reply -> note(step, reply));
  }

  private Register.Step begin(
      Visitor visitor,
      String key,
      String command,
      @Nullable String unique,
      UnaryOperator<String> effect) {
    Register.Step step = register(key).begin(command, timeline.nowMs(), unique, effect);
    return step.after(lastSteps.put(new Pipeline(visitor, key), step));
  }

  /** Returns the value that the command found, unless it failed. */
  private Optional<String> note(Register.Step step, @Nullable Object reply) {
    if (!(reply instanceof ReplyReader.Failure failure)) {
      world.count("strict, commands answered");
      String found =
          reply instanceof List<?> items
              ? items.stream().map(String::valueOf).collect(Collectors.joining(Register.SEPARATOR))
              : Objects.toString(reply, Register.ABSENT);
      step.answer(timeline.nowMs(), found);
      return Optional.of(found);
    }
    failures++;
    if (Refusals.leavesOpen(failure)) {
      world.count("strict, commands in doubt");
    } else {
      world.count("strict, commands refused");
      step.refuse();
    }
    return Optional.empty();
  }

  private Register register(String key) {
    return registers.computeIfAbsent(key, none -> new Register());
  }
}
