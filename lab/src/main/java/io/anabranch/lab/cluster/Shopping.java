package io.anabranch.lab.cluster;

import io.anabranch.engine.format.Format;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.SimulatedNode;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Draws clients' commands, at any node, and enters what they are told in the ledger. */
final class Shopping {
  static final String DELETE_WINS = "w:";
  static final String SPREAD_SETS = "s:";

  /** Their scopes are drawn by {@link Upheaval}. */
  static final List<String> PREFIXES = List.of("", "a:", "a:b:", "c:", DELETE_WINS, SPREAD_SETS);

  private static final int MAX_DIGITS = 30;
  private static final List<Integer> LIFETIMES_MS = List.of(50, 1000, 3_600_000);

  /** Deletes a counter or a hash, and leaves a receipt with what that held. */
  static final String DELETE =
      "local had = redis.call(ARGV[1], KEYS[1]) or '' if type(had) == 'table' then had = table.concat(had, ',') end "
          + "if had ~= '' then redis.call('DEL', KEYS[1]) redis.call('HSET', KEYS[2], ARGV[2], had) end return had";

  private final World world;
  private final Timeline timeline;
  private final Ledger ledger;
  private final Map<Node, Visitor> visitors = new HashMap<>();

  /** Some runs keep to a few prefixes, so that more commands meet on one key. */
  private final List<String> prefixes;

  private final boolean fetches;
  private int names;

  Shopping(World world, Ledger ledger) {
    this.world = world;
    this.timeline = world.timeline;
    this.ledger = ledger;
    this.prefixes = timeline.chance(0.3) ? List.of(DELETE_WINS, timeline.pick(PREFIXES)) : PREFIXES;
    this.fetches = timeline.chance(0.4);
  }

  /** The hash, in the same scope and slot as a key, that has the receipts of its deletes. */
  static String receiptsOf(String key) {
    return key.substring(0, key.lastIndexOf(':') + 1) + "{" + key + "}receipts";
  }

  static boolean isList(String key) {
    return key.contains("list");
  }

  /** The items in a reply to a read of the key, or in a receipt. */
  static List<String> itemsIn(String key, @Nullable Object reply) {
    if (reply instanceof List<?> items) {
      return items.stream().map(String::valueOf).toList();
    }
    if (reply == null || reply.equals("")) {
      return List.of();
    }
    return key.contains("count")
        ? Ledger.digitsOf(Long.parseLong(reply.toString()))
        : List.of(reply.toString().split(",", -1));
  }

  boolean isWaiting() {
    return visitors.values().stream().anyMatch(Visitor::isWaiting);
  }

  void step() {
    List<Node> serving = world.serving();
    if (serving.isEmpty()) {
      return;
    }
    Node node = timeline.pick(serving);
    Visitor visitor =
        visitors.compute(
            node,
            (same, known) -> known != null && known.isAlive() ? known : new Visitor(world, node));
    for (int left = timeline.random().nextInt(1, 6); left > 0 && visitor.isAlive(); left--) {
      String prefix = timeline.pick(prefixes);
      String type =
          prefix.equals(SPREAD_SETS)
              ? "set"
              : timeline.pick(List.of("set", "count", "hash", "list"));
      String key = prefix + type + timeline.random().nextInt(2);
      int deed = timeline.random().nextInt(20);
      if (deed < 11) {
        add(visitor, key);
      } else if (deed < 15 && !isList(key)) {
        remove(visitor, key);
      } else if (deed < 19) {
        read(visitor, key);
      } else {
        awaitCopies(visitor);
      }
    }
  }

  /** Reads each key at some node of a cluster at rest. */
  void readAll() {
    Map<Node, Visitor> readers = new HashMap<>();
    List<Ledger.Step> reads = new ArrayList<>();
    for (String key : List.copyOf(ledger.keys())) {
      Visitor visitor =
          readers.computeIfAbsent(timeline.pick(world.nodes), node -> new Visitor(world, node));
      reads.add(
          send(
              visitor, key, List.of(readOf(key)), (step, reply) -> step.saw = itemsIn(key, reply)));
    }
    world.await(
        () -> readers.values().stream().noneMatch(Visitor::isWaiting), () -> "a read got no reply");
    for (Ledger.Step read : reads) {
      Violation.require(
          read.fate == Ledger.Fate.MADE || world.placement.hasNoPlaceFor(read.key),
          Violation.Kind.CONVERGENCE,
          () -> "a read of " + read.key + " was refused on healthy links");
    }
  }

  private void add(Visitor visitor, String key) {
    if (key.contains("count")) {
      increment(visitor, key);
      return;
    }
    String item = "i" + ++names;
    boolean isHash = key.contains("hash");
    String write =
        isHash
            ? "HSET " + key + " " + item + " v"
            : (isList(key) ? "RPUSH " : "SADD ") + key + " " + item;
    boolean mayBeDeletedWhole = isHash && key.startsWith(DELETE_WINS);
    if (key.startsWith(SPREAD_SETS) || (!mayBeDeletedWhole && timeline.chance(0.5))) {
      send(visitor, key, List.of(write), (step, reply) -> {}).adds = item;
      return;
    }
    List<String> lines = new ArrayList<>(List.of(readOf(key), write));
    long deadlineMs = Long.MAX_VALUE;
    if (mayExpire(key) && timeline.chance(0.4)) {
      deadlineMs = SimulatedNode.EPOCH_MS + timeline.nowMs() + timeline.pick(LIFETIMES_MS);
      lines.add(
          (isHash ? "HPEXPIREAT " : "AB.SPEXPIREAT ")
              + key
              + " "
              + deadlineMs
              + (isHash ? " FIELDS 1 " : " MEMBERS 1 ")
              + item);
      world.count("scopes, members with a deadline");
    }
    Ledger.Step added = send(visitor, key, lines, (step, reply) -> step.saw = itemsIn(key, reply));
    added.adds = item;
    added.deadlineMs = deadlineMs;
  }

  /**
   * Where deletes win, a hash lives on unseen after its last field, so no reply would tell which
   * delete may take a write. In format 1 the expiry of a last member is a delete there.
   */
  private boolean mayExpire(String key) {
    boolean isOldFormat = world.nodes.get(0).part.foundingFormat() == Format.V1;
    return !isList(key) && !(key.startsWith(DELETE_WINS) && (key.contains("hash") || isOldFormat));
  }

  private void increment(Visitor visitor, String key) {
    int digit = ledger.itemsOf(key).size();
    long amount = 1L << (2 * digit);
    if (digit < MAX_DIGITS) {
      List<String> lines = List.of("INCRBY " + key + " " + amount);
      send(
                  visitor,
                  key,
                  lines,
                  (step, reply) ->
                      step.saw = Ledger.digitsOf((Long) Objects.requireNonNull(reply) - amount))
              .adds =
          Integer.toString(digit);
    }
  }

  private void remove(Visitor visitor, String key) {
    List<String> known = ledger.itemsOf(key);
    if (!key.contains("set")) {
      String receipt = "d" + ++names;
      Ledger.Step step = ledger.begin(key, visitor, timeline.nowMs());
      step.receipt = receipt;
      step.removes = null;
      ask(
          visitor,
          step,
          List.of(
              "EVAL",
              DELETE,
              "2",
              key,
              receiptsOf(key),
              key.contains("hash") ? "HKEYS" : "GET",
              receipt),
          reply -> {
            step.saw = itemsIn(key, reply);
            step.removes = step.saw;
          });
    } else if (!known.isEmpty()) {
      List<String> item = List.of(timeline.pick(known));
      List<String> lines = List.of("SREM " + key + " " + item.get(0));
      send(
                  visitor,
                  key,
                  lines,
                  (step, reply) -> step.removes = Objects.equals(reply, 1L) ? item : List.of())
              .removes =
          item;
    }
  }

  private void read(Visitor visitor, String key) {
    if (fetches && !key.startsWith(SPREAD_SETS) && timeline.chance(0.5)) {
      ledger.noteFetch(key, timeline.nowMs());
      boolean isQuorumRead = key.contains("count") && timeline.chance(0.5);
      visitor.ask(
          isQuorumRead ? "AB.GET " + key + " R 2" : "AB.FETCH " + key,
          reply -> {
            if (reply instanceof ReplyReader.Failure failure) {
              Refusals.checkFetch(failure);
            } else {
              world.count("scopes, keys fetched");
            }
          });
    }
    send(visitor, key, List.of(readOf(key)), (step, reply) -> step.saw = itemsIn(key, reply));
  }

  private void awaitCopies(Visitor visitor) {
    visitor.ask(
        "WAIT 1 100",
        reply -> {
          if (reply instanceof ReplyReader.Failure failure) {
            Refusals.leavesOpen(failure);
          } else if (!Objects.equals(reply, 0L)) {
            ledger.noteOnDisk(visitor);
          }
        });
  }

  /** Sends one command, or several as a transaction; {@code made} gets the reply to the first. */
  private Ledger.Step send(
      Visitor visitor,
      String key,
      List<String> lines,
      BiConsumer<Ledger.Step, @Nullable Object> made) {
    Ledger.Step step = ledger.begin(key, visitor, timeline.nowMs());
    if (lines.size() == 1) {
      ask(visitor, step, Visitor.words(lines.get(0)), reply -> made.accept(step, reply));
      return step;
    }
    visitor.queue(lines.stream().map(Visitor::words).toList());
    ask(
        visitor,
        step,
        List.of("EXEC"),
        reply -> {
          List<?> replies = (List<?>) Objects.requireNonNull(reply);
          if (replies.get(1) instanceof ReplyReader.Failure failure) {
            noteFailure(step, failure);
          } else {
            made.accept(step, replies.get(0));
          }
        });
    return step;
  }

  private void ask(
      Visitor visitor, Ledger.Step step, List<String> words, Consumer<@Nullable Object> made) {
    Shard copy = world.copyServing(visitor.node(), step.key);
    visitor.ask(
        words,
        reply -> {
          step.answeredAtMs = timeline.nowMs();
          if (reply instanceof ReplyReader.Failure failure) {
            noteFailure(step, failure);
            return;
          }
          step.fate = Ledger.Fate.MADE;
          step.copy =
              copy != null
                      && visitor.isAlive()
                      && copy.equals(world.copyServing(visitor.node(), step.key))
                  ? copy
                  : null;
          made.accept(reply);
          world.count(step.saw != null ? "scopes, replies checked" : "scopes, plain writes");
        });
  }

  private void noteFailure(Ledger.Step step, ReplyReader.Failure failure) {
    boolean isOpen = Refusals.leavesOpen(failure);
    step.fate = isOpen ? Ledger.Fate.UNKNOWN : Ledger.Fate.NOT_MADE;
    step.answeredAtMs = isOpen ? Long.MAX_VALUE : step.answeredAtMs;
    world.count(isOpen ? "writes of unknown outcome" : "writes refused");
  }

  private static String readOf(String key) {
    if (isList(key)) {
      return "LRANGE " + key + " 0 -1";
    }
    return (key.contains("count") ? "GET " : key.contains("hash") ? "HKEYS " : "SMEMBERS ") + key;
  }
}
