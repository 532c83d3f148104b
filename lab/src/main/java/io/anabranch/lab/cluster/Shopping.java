package io.anabranch.lab.cluster;

import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.Timeline;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Draws clients' commands, at any node, and enters what they are told in the ledger. */
final class Shopping {
  /**
   * Their scopes are drawn by {@link Upheaval}; the last is that of spread sets, and the one before
   * where deletes win.
   */
  static final List<String> PREFIXES = List.of("", "a:", "a:b:", "c:", "w:", "s:");

  private static final int MAX_DIGITS = 30;
  private static final Pattern NOT_RUN =
      Pattern.compile("(CLUSTERDOWN|READONLY|MISCONF|EXECABORT|LOADING) (?!.*may have been run).*");
  private static final Pattern MAY_FAIL =
      Pattern.compile("(UNCERTAIN|TRYAGAIN|NOQUORUM|CLUSTERDOWN|READONLY|MISCONF) .*");

  private final World world;
  private final Timeline timeline;
  private final Ledger ledger;
  private final Map<Node, Visitor> visitors = new HashMap<>();
  private int items;

  Shopping(World world, Ledger ledger) {
    this.world = world;
    this.timeline = world.timeline;
    this.ledger = ledger;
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
      String prefix = timeline.pick(PREFIXES);
      int number = timeline.random().nextInt(2);
      switch (prefix.equals("s:") ? 0 : timeline.random().nextInt(5)) {
        case 0 -> useSet(visitor, prefix + "set" + number);
        case 1 -> useCounter(visitor, prefix + "count" + number);
        case 2 -> useHash(visitor, prefix + "hash" + number);
        case 3 ->
            write(
                visitor,
                "RPUSH " + prefix + "list" + number + " " + ++items,
                ledger.add(prefix + "list" + number, Integer.toString(items)),
                reply -> {});
        default -> read(visitor, prefix, number);
      }
    }
  }

  private void useSet(Visitor visitor, String key) {
    List<String> known = List.copyOf(ledger.itemsOf(key));
    if (known.isEmpty() || timeline.chance(0.7)) {
      String item = "m" + ++items;
      write(visitor, "SADD " + key + " " + item, ledger.add(key, item), reply -> {});
      return;
    }
    String item = timeline.pick(known);
    Ledger.Write write = ledger.begin();
    Consumer<Collection<String>> removed = ledger.remove(key, write, true);
    write(
        visitor,
        "SREM " + key + " " + item,
        write,
        reply -> removed.accept(Objects.equals(reply, 1L) ? List.of(item) : List.of()));
  }

  private void useCounter(Visitor visitor, String key) {
    int digit = ledger.itemsOf(key).size();
    if (digit < MAX_DIGITS && timeline.chance(0.75)) {
      write(
          visitor,
          "INCRBY " + key + " " + (1L << (2 * digit)),
          ledger.add(key, Integer.toString(digit)),
          reply -> {});
      return;
    }
    Ledger.Write write = ledger.begin();
    Consumer<Collection<String>> removed = ledger.remove(key, write, !key.startsWith("w:"));
    write(
        visitor,
        "GETDEL " + key,
        write,
        reply ->
            removed.accept(
                reply instanceof String value
                    ? Ledger.digitsOf(Long.parseLong(value))
                    : List.of()));
  }

  private void useHash(Visitor visitor, String key) {
    if (timeline.chance(0.75)) {
      String item = "f" + ++items;
      write(visitor, "HSET " + key + " " + item + " v", ledger.add(key, item), reply -> {});
      return;
    }
    Ledger.Write write = ledger.begin();
    Consumer<Collection<String>> removed = ledger.remove(key, write, !key.startsWith("w:"));
    List.of("MULTI", "HKEYS " + key, "DEL " + key).forEach(line -> visitor.ask(line, reply -> {}));
    write(
        visitor,
        "EXEC",
        write,
        reply -> {
          if (reply instanceof List<?> replies && replies.get(1) instanceof Long) {
            removed.accept(((List<?>) replies.get(0)).stream().map(String::valueOf).toList());
          } else {
            write.fate = Ledger.Fate.NOT_MADE;
          }
        });
  }

  private void read(Visitor visitor, String prefix, int number) {
    String line =
        timeline.pick(
            List.of(
                "SCARD s:set" + number,
                "LRANGE " + prefix + "list" + number + " 0 -1",
                "GET " + prefix + "count" + number,
                "AB.GET " + prefix + "none R 2",
                "WAIT 1 100"));
    visitor.ask(line, reply -> checkError(line, reply));
  }

  private void write(
      Visitor visitor, String line, Ledger.Write write, Consumer<@Nullable Object> made) {
    visitor.ask(
        line,
        reply -> {
          write.answeredAtMs = timeline.nowMs();
          checkError(line, reply);
          if (reply instanceof ReplyReader.Failure failure) {
            // A log that could not be cut back says so, and may keep the write.
            boolean isRefused =
                NOT_RUN.matcher(failure.message()).matches()
                    && !failure.message().contains("may be there");
            write.fate = isRefused ? Ledger.Fate.NOT_MADE : Ledger.Fate.UNKNOWN;
            world.count(isRefused ? "writes refused" : "writes of unknown outcome");
          } else {
            write.fate = Ledger.Fate.MADE;
            world.count("writes made");
            made.accept(reply);
          }
        });
  }

  private static void checkError(String line, @Nullable Object reply) {
    if (reply instanceof ReplyReader.Failure failure) {
      Violation.require(
          NOT_RUN.matcher(failure.message()).matches()
              || MAY_FAIL.matcher(failure.message()).matches(),
          Violation.Kind.FAILURE,
          () -> line + " gave " + failure.message());
    }
  }
}
