package io.anabranch.lab.cluster;

import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.model.Register;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Clients of a strict scope. Every command's reply says what it found, and each key's history must
 * be linearizable.
 */
final class Locks implements Customers {
  private static final String SWAP =
      "local old = redis.call('HGET', KEYS[1], 'f') if (old or '') == ARGV[1] then redis.call('HSET', KEYS[1], 'f', ARGV[2]) end return old";
  private static final List<String> STRINGS = List.of("k:a", "k:b");
  private static final String COUNTER = "k:count";
  private static final String HASH = "k:hash";
  private static final int LEASE_MS = 300;

  private final World world;
  private final Timeline timeline;
  private final boolean clocksAgree;
  private final Map<String, Register> registers = new TreeMap<>();
  private String lastField = Register.ABSENT;
  private int values;

  /** What is sent for a read of a string; a test plants stale reads here. */
  BiConsumer<Visitor, Read> reader =
      (visitor, read) -> visitor.ask("GET " + read.key, read.answered);

  /** A read that is about to be sent. */
  record Read(String key, Consumer<@Nullable Object> answered) {}

  Locks(World world, boolean clocksAgree) {
    this.world = world;
    this.timeline = world.timeline;
    this.clocksAgree = clocksAgree;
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
      switch (timeline.random().nextInt(10)) {
        case 0 -> send(visitor, key, "SET " + key + " " + value + " GET", value, old -> value);
        case 1 -> lock(visitor, key, value);
        case 2 -> send(visitor, key, "GETDEL " + key, null, old -> Register.ABSENT);
        case 3 -> increment(visitor);
        case 4 -> swapField(visitor, value);
        case 5 -> setIfUnchanged(visitor, key, value);
        case 6 -> read(visitor, timeline.pick(List.of(COUNTER, HASH)));
        default -> read(visitor, key);
      }
    }
  }

  @Override
  public void mend() {}

  @Override
  public void check() {
    world.await(() -> strangeEpoch() == null, () -> String.valueOf(strangeEpoch()));
    world.awaitRest();
    long answered = world.counts.getOrDefault("strict, commands answered", 0L);
    List<String> keys = Stream.concat(STRINGS.stream(), Stream.of(COUNTER, HASH)).toList();
    List<Visitor> visitors = world.nodes.stream().map(node -> new Visitor(world, node)).toList();
    visitors.forEach(visitor -> keys.forEach(key -> read(visitor, key)));
    world.await(() -> visitors.stream().noneMatch(Visitor::isWaiting), () -> "a read got no reply");
    registers.forEach(
        (key, register) ->
            Violation.require(
                register.isLinearizable(),
                Violation.Kind.ORDER,
                () -> key + " is not linearizable: " + register));
    Violation.require(
        world.counts.getOrDefault("strict, commands answered", 0L)
            == answered + (long) keys.size() * visitors.size(),
        Violation.Kind.CONVERGENCE,
        () -> "a read was refused on healthy links");
  }

  /** Null once each shard's voters are its owners that take writes. */
  private @Nullable String strangeEpoch() {
    for (Node node : world.nodes) {
      Atlas atlas = node.engine().cluster().atlas();
      for (Shard shard : node.engine().folder().dataShards()) {
        List<String> owners =
            shard.replica().mode() == Mode.STRICT ? atlas.owners(shard.id()) : List.of();
        boolean isToVote =
            owners.contains(node.name) && node.part.profile().role() == Profile.Role.FULL;
        if (!owners.isEmpty() && isToVote != (shard.duty() == Shard.Duty.VOTES)) {
          return node.name + " has the duty " + shard.duty() + " in a shard of " + owners;
        }
      }
    }
    return null;
  }

  private void read(Visitor visitor, String key) {
    Register.Step step = register(key).begin("read", timeline.nowMs(), null, old -> old);
    if (key.equals(HASH)) {
      visitor.ask("HGET " + HASH + " f", reply -> lastField = note(step, reply, lastField));
    } else {
      reader.accept(visitor, new Read(key, reply -> note(step, reply, "")));
    }
  }

  private void lock(Visitor visitor, String key, String value) {
    send(
        visitor,
        key,
        "SET " + key + " " + value + " NX GET PX " + LEASE_MS,
        value,
        old -> old.isEmpty() ? value : old);
    register(key)
        .begin(
            "expiry of " + value,
            timeline.nowMs() + (clocksAgree ? LEASE_MS : 0),
            null,
            old -> old.equals(value) ? Register.ABSENT : old);
  }

  private void increment(Visitor visitor) {
    Register.Step step =
        register(COUNTER)
            .begin(
                "INCR",
                timeline.nowMs(),
                null,
                old -> Long.toString(old.isEmpty() ? 1 : Long.parseLong(old) + 1));
    visitor.ask(
        "INCR " + COUNTER,
        reply ->
            note(
                step,
                reply instanceof Long count ? (count == 1 ? "" : Long.toString(count - 1)) : reply,
                ""));
  }

  private void swapField(Visitor visitor, String value) {
    String expected = lastField;
    Register.Step step =
        register(HASH)
            .begin(
                "swap to " + value,
                timeline.nowMs(),
                value,
                old -> old.equals(expected) ? value : old);
    visitor.ask(
        List.of("EVAL", SWAP, "1", HASH, expected, value),
        reply -> {
          String found = note(step, reply, lastField);
          lastField =
              found.equals(expected) && !(reply instanceof ReplyReader.Failure) ? value : found;
        });
  }

  /** If the transaction runs, it must find what was read under the watch. */
  private void setIfUnchanged(Visitor visitor, String key, String value) {
    List<@Nullable Object> replies = new ArrayList<>();
    Register.Step step =
        register(key).begin("watched SET " + value, timeline.nowMs(), value, old -> value);
    List.of("WATCH " + key, "GET " + key, "MULTI", "SET " + key + " " + value + " GET")
        .forEach(line -> visitor.ask(line, replies::add));
    visitor.ask(
        "EXEC",
        reply -> {
          if (reply == null) {
            step.refuse();
            return;
          }
          Object found = reply instanceof List<?> results ? results.get(0) : reply;
          note(step, found, "");
          boolean isClean =
              Stream.concat(replies.stream(), Stream.of(found))
                  .noneMatch(ReplyReader.Failure.class::isInstance);
          Violation.require(
              !isClean || Objects.equals(found, replies.get(1)),
              Violation.Kind.ORDER,
              () -> key + " went from " + replies.get(1) + " to " + found + " under a watch");
        });
  }

  private void send(
      Visitor visitor,
      String key,
      String line,
      @Nullable String unique,
      UnaryOperator<String> effect) {
    Register.Step step = register(key).begin(line, timeline.nowMs(), unique, effect);
    visitor.ask(line, reply -> note(step, reply, ""));
  }

  /** Returns the value that the command found, or {@code otherwise} if it failed. */
  private String note(Register.Step step, @Nullable Object reply, String otherwise) {
    if (!(reply instanceof ReplyReader.Failure failure)) {
      world.count("strict, commands answered");
      String found = reply == null ? Register.ABSENT : reply.toString();
      step.answer(timeline.nowMs(), found);
      return found;
    }
    if (Refusals.leavesOpen(failure)) {
      world.count("strict, commands in doubt");
    } else {
      world.count("strict, commands refused");
      step.refuse();
    }
    return otherwise;
  }

  private Register register(String key) {
    return registers.computeIfAbsent(key, none -> new Register());
  }
}
