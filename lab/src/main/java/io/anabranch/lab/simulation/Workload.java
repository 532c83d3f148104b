package io.anabranch.lab.simulation;

import io.anabranch.engine.resp.ReplyReader.Failure;
import io.anabranch.lab.model.Draft;
import io.anabranch.lab.model.KeyView;
import io.anabranch.lab.world.Timeline;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Draws commands on a few keys, so that they collide, and says what each means in the model. */
final class Workload {
  /** A context that some node gave out, and the facts that it covers. */
  private record ReadContext(String text, BitSet covered) {}

  static final int MAX_WAIT_MS = 1500;

  private static final Failure WRONG_TYPE = new Failure("WRONGTYPE");
  private static final Failure ERROR = new Failure("ERR");
  private static final List<String> TYPES =
      List.of("counter", "string", "set", "hash", "list", "zset");

  /** Enough members, or bytes, for a key to outgrow its packed entry. */
  private static final int MANY_MEMBERS = 140;

  private static final int LONG_VALUE_BYTES = 4200;

  private final Stage stage;
  private final Timeline timeline;
  private final OrderedOperations ordered;
  private final ExpiryOperations expiry;
  private final int firstType;
  private final Map<String, List<ReadContext>> contexts = new HashMap<>();
  private int values;

  Workload(Stage stage) {
    this.stage = stage;
    this.timeline = stage.timeline;
    this.ordered = new OrderedOperations(stage);
    this.expiry = new ExpiryOperations(stage);
    this.firstType = timeline.random().nextInt(TYPES.size());
  }

  void step() {
    List<NodeProcess> serving = stage.serving();
    if (serving.isEmpty()) {
      return;
    }
    NodeProcess process = timeline.pick(serving);
    User user = process.user();
    if (timeline.chance(0.02)) {
      user.run(
          draw(process),
          Operation.waitFor(
              timeline.random().nextInt(stage.machines.size()),
              timeline.random().nextInt(1, MAX_WAIT_MS)));
      return;
    }
    int index = timeline.random().nextInt(stage.plan.keys());
    if (stage.plan.fetches() && timeline.chance(0.15) && !deleteWins(stage.layout.key(index))) {
      new Operator(stage).fetch(process, stage.layout.key(index));
      return;
    }
    if (List.of("list", "zset").contains(typeOf(index)) && timeline.chance(0.15)) {
      user.block(ordered.blockingPop(stage.layout.key(index), typeOf(index).equals("list")));
      return;
    }
    do {
      user.run(timeline.chance(0.1) ? group(process) : draw(process));
    } while (timeline.chance(0.25));
  }

  static Operation mark() {
    return ok("mark", List.of("SET", "mark", "v"), model -> model.set("mark", "v"));
  }

  static Operation flush() {
    return new Operation(
        List.of("FLUSHALL"),
        true,
        List.of(),
        model -> {
          model.flush();
          return "OK";
        },
        reply -> {});
  }

  private Operation group(NodeProcess process) {
    String first = stage.layout.key(timeline.random().nextInt(stage.plan.keys()));
    List<Operation> parts =
        Stream.generate(() -> draw(process))
            .filter(part -> Groups.mayHold(part, first))
            .limit(timeline.random().nextInt(2, 5))
            .toList();
    // A full node refuses only some commands of a script, and the model knows a refusal of all.
    return timeline.chance(0.3) && !process.machine.hasMemoryLimit()
        ? Groups.script(parts)
        : Groups.transaction(parts);
  }

  private Operation draw(NodeProcess process) {
    int index = timeline.random().nextInt(stage.plan.keys());
    String key = stage.layout.key(index);
    if (stage.stranded.isInDoubt(process, key)) {
      // A command that builds on an excused number would carry the excuse to other writes.
      return timeline.chance(0.3) ? delete(key) : expiry.expire(key);
    }
    if (timeline.chance(0.32)) {
      return onAnyKey(key);
    }
    boolean strays = stage.plan.mixedTypes() && timeline.chance(0.4);
    return switch (strays ? timeline.pick(TYPES) : typeOf(index)) {
      case "counter" -> timeline.chance(0.65) ? increment(key, "string", "") : onString(key);
      case "string" -> onString(key);
      case "set" -> onCollection(key, "set");
      case "list" -> ordered.onList(process, key);
      case "zset" -> ordered.onSortedSet(key);
      default -> timeline.chance(0.4) ? increment(key, "hash", name()) : onCollection(key, "hash");
    };
  }

  /** The model has no rule for a write to a key whose birth was only fetched. */
  private boolean deleteWins(String key) {
    return stage.layout.history(stage.layout.shardOf(key)).rules().deleteWins();
  }

  private String typeOf(int index) {
    return TYPES.get((firstType + index) % TYPES.size());
  }

  private static Operation delete(String key) {
    return Operation.write(
        key,
        List.of("DEL", key),
        model -> {
          long existed = model.view(key).exists() ? 1 : 0;
          model.delete(key);
          return existed;
        });
  }

  private Operation onAnyKey(String key) {
    int roll = timeline.random().nextInt(100);
    if (roll < 35) {
      return delete(key);
    }
    if (roll < 80) {
      return roll < 72 ? expiry.expire(key) : ExpiryOperations.persist(key);
    }
    if (roll < 85) {
      return ExpiryOperations.timeToLive(key);
    }
    if (roll < 91 && stage.plan.mixedTypes()) {
      return rename(key, otherKey(key));
    }
    return roll < 97
        ? new Operation(
            List.of("BGSAVE", "SCHEDULE"),
            false,
            List.of(),
            model -> Operation.ANY,
            reply -> stage.count("snapshots asked for"))
        : flush();
  }

  private Operation onString(String key) {
    String value = value();
    return switch (timeline.random().nextInt(12)) {
      case 0, 1 -> ok(key, List.of("SET", key, value), model -> model.set(key, value));
      case 2 ->
          Operation.write(
              key,
              List.of("SET", key, "0", "NX"),
              model -> {
                if (model.view(key).exists()) {
                  return null;
                }
                model.set(key, "0");
                return "OK";
              });
      case 3 -> {
        long lifetimeMs = expiry.lifetimeMs();
        yield ok(
            key,
            List.of("SET", key, value, "PX", Long.toString(lifetimeMs)),
            model -> model.setExpiring(key, value, model.nowMs() + lifetimeMs));
      }
      case 4 -> {
        String other = stage.plan.mixedTypes() ? otherKey(key) : KeyLayout.prefixOf(key) + "pair";
        yield ok(
            key,
            List.of("MSET", key, value, other, value),
            model -> List.of(key, other).forEach(each -> model.set(each, value)));
      }
      case 5 ->
          typed(
              key,
              "string",
              List.of("APPEND", key, "x"),
              model -> {
                String longer = model.view(key).cells().getOrDefault("", "") + "x";
                model.put(key, "string", "", longer);
                return (long) longer.length();
              });
      case 6, 7, 8 -> readContext(key);
      default -> writeWithContext(key, timeline.chance(0.7) ? value : null);
    };
  }

  private Operation readContext(String key) {
    BitSet covered = new BitSet();
    return new Operation(
        List.of("AB.GET", key),
        false,
        List.of(key),
        ofType(
            key,
            "string",
            model -> {
              covered.clear();
              covered.or(model.context(key));
              return List.of(Operation.ANY, model.view(key).siblings());
            }),
        reply -> {
          String text = (String) ((List<?>) Objects.requireNonNull(reply)).get(0);
          contextsOf(key).add(new ReadContext(text, covered));
        });
  }

  private Operation writeWithContext(String key, @Nullable String value) {
    List<ReadContext> known = contextsOf(key);
    ReadContext context = timeline.chance(0.6) ? known.get(known.size() - 1) : timeline.pick(known);
    List<String> words =
        value == null
            ? List.of("AB.DEL", key, context.text)
            : List.of("AB.PUT", key, context.text, value);
    return typed(
        key,
        "string",
        words,
        model -> {
          model.replaceCovered(key, context.covered, value);
          return "OK";
        });
  }

  private Operation increment(String key, String type, String name) {
    boolean floating = timeline.chance(0.1);
    String amount =
        KeyView.format(
            BigDecimal.valueOf(timeline.random().nextInt(-5, 20) * (floating ? 25L : 100L), 2));
    String command = floating ? "INCRBYFLOAT" : "INCRBY";
    List<String> words =
        type.equals("hash")
            ? List.of("H" + command, key, name, amount)
            : List.of(command, key, amount);
    return typed(
        key,
        type,
        words,
        model -> {
          String current = model.view(key).cells().getOrDefault(name, "0");
          if (!KeyView.isNumber(current) || (!floating && current.contains("."))) {
            return ERROR;
          }
          model.increment(key, type, name, amount);
          String sum = KeyView.format(new BigDecimal(current).add(new BigDecimal(amount)));
          return floating ? sum : Long.valueOf(sum);
        });
  }

  private Operation onCollection(String key, String type) {
    boolean isSet = type.equals("set");
    if (stage.plan.expiresMembers() && timeline.chance(0.3)) {
      return expiry.onMember(key, type, name());
    }
    if (timeline.chance(0.05)) {
      return Operation.read(
          key,
          List.of(isSet ? "SMEMBERS" : "HKEYS", key),
          ofType(key, type, model -> model.view(key).cells().keySet()));
    }
    boolean adds = timeline.chance(0.6);
    List<String> names =
        stage.plan.drawsManyMembers(timeline)
            ? IntStream.range(0, MANY_MEMBERS).mapToObj(i -> "n" + i).toList()
            : Stream.generate(this::name).limit(timeline.random().nextInt(1, 3)).toList();
    String value =
        isSet
            ? ""
            : names.size() == 1 && timeline.chance(0.05) ? "y".repeat(LONG_VALUE_BYTES) : value();
    List<String> words =
        new ArrayList<>(List.of(isSet ? (adds ? "SADD" : "SREM") : (adds ? "HSET" : "HDEL"), key));
    names.forEach(name -> words.addAll(adds && !isSet ? List.of(name, value) : List.of(name)));
    return typed(
        key,
        type,
        words,
        model -> {
          Set<String> present = new HashSet<>(model.view(key).cells().keySet());
          long changed = 0;
          for (String name : names) {
            if (adds) {
              changed += present.add(name) ? 1 : 0;
              model.put(key, type, name, value);
            } else if (present.remove(name)) {
              changed++;
              model.remove(key, type, name);
            }
          }
          return changed;
        });
  }

  private static Operation rename(String from, String to) {
    return new Operation(
        List.of("RENAME", from, to),
        true,
        List.of(from, to),
        model -> {
          KeyView source = model.view(from);
          if (source.exists() && !from.equals(to)) {
            model.delete(to);
            String type = source.type();
            source.cells().forEach((name, value) -> model.put(to, type, name, value));
            for (String name : source.cells().keySet()) {
              if (source.memberDeadlineMs(type, name) != KeyView.NEVER) {
                model.expireMemberAt(to, type, name, source.memberDeadlineMs(type, name));
              }
            }
            if (source.deadlineMs() != KeyView.NEVER) {
              model.expireAt(to, source.deadlineMs());
            }
            model.delete(from);
          }
          return source.exists() ? "OK" : ERROR;
        },
        reply -> {});
  }

  private static Operation ok(String key, List<String> words, Consumer<Draft> meaning) {
    return Operation.write(
        key,
        words,
        model -> {
          meaning.accept(model);
          return "OK";
        });
  }

  static Operation typed(
      String key, String type, List<String> words, Function<Draft, @Nullable Object> meaning) {
    return Operation.write(key, words, ofType(key, type, meaning));
  }

  static Function<Draft, @Nullable Object> ofType(
      String key, String type, Function<Draft, @Nullable Object> meaning) {
    return model ->
        List.of(type, "none").contains(model.view(key).type()) ? meaning.apply(model) : WRONG_TYPE;
  }

  private List<ReadContext> contextsOf(String key) {
    return contexts.computeIfAbsent(
        key, absent -> new ArrayList<>(List.of(new ReadContext("", new BitSet()))));
  }

  private String otherKey(String key) {
    return timeline.pick(stage.layout.groupOf(key));
  }

  private String name() {
    return "n" + timeline.random().nextInt(3);
  }

  private String value() {
    values++;
    if (stage.plan.smallHeaps() && !stage.healing && timeline.chance(0.6)) {
      return values
          + "y".repeat(timeline.random().nextInt(3 * LONG_VALUE_BYTES, 7 * LONG_VALUE_BYTES));
    }
    return timeline.chance(0.7) ? Integer.toString(1000 * values) : "v" + values;
  }
}
