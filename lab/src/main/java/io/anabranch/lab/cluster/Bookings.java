package io.anabranch.lab.cluster;

import io.anabranch.engine.keyspace.Book;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.serial.Chain;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.model.Hotel;
import io.anabranch.lab.model.Hotel.Deed;
import io.anabranch.lab.model.Hotel.Order;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Clients of an ordered scope. Each write also adds its name to a list, which so spells out the
 * order of any view; every view, and every final reply, must be those of one serial run in that
 * order.
 */
final class Bookings implements Customers {
  private static final String KEY = "o:{hotel}:";
  private static final String LOG = KEY + "log";

  /**
   * It logs its name, its time and a random number; its reply has that entry, the one before, and
   * what its deed gave.
   */
  private static final String SCRIPT =
      "local function key(name) return ARGV[1] .. name end local id, result = ARGV[2] local time = redis.call('TIME') "
          + "local entry = id .. '@' .. string.format('%d', time[1] * 1000 + time[2] / 1000) .. '@' .. math.random(1000000) "
          + "local before = redis.call('LINDEX', KEYS[1], -1) redis.call('RPUSH', KEYS[1], entry) "
          + "if ARGV[3] == 'LEASE' then result = redis.call('SET', key('lease'), id, 'NX', 'PX', ARGV[4]) and 1 or 0 else result = -1 "
          + "for room = 0, ARGV[4] - 1 do if redis.call('SETNX', key('room' .. room), id) == 1 then result = room break end end end "
          + "return {entry, result, before}";

  /** One write, and what its client has been told. */
  private static final class Write {
    final String id;
    final Order order;
    final Node node;
    boolean isRefused;
    boolean isSafe;
    @Nullable String entry;
    @Nullable String cause;
    @Nullable Object firstResult;
    @Nullable Object finalResult;
    @Nullable Witness finalSeenBy;

    Write(String id, Order order, Node node) {
      this.id = id;
      this.order = order;
      this.node = node;
    }
  }

  private record Seen(Witness witness, List<?> log) {}

  private final World world;
  private final Timeline timeline;
  private final boolean clocksAgree;
  private final int guests;
  private final Map<String, Write> writes = new LinkedHashMap<>();
  private final List<Seen> committed = new ArrayList<>();
  private long lastPowerCutMs = -1;

  Bookings(World world, boolean clocksAgree) {
    this.world = world;
    this.timeline = world.timeline;
    this.clocksAgree = clocksAgree;
    this.guests = timeline.pick(List.of(5, 5, 400));
    world.onPowerCut =
        node -> {
          lastPowerCutMs = timeline.nowMs();
          writes.values().forEach(write -> write.isSafe = false);
        };
  }

  @Override
  public String definition() {
    return "PREFIX o: MODE ordered"
        + (timeline.chance(0.6) ? " PRIMARY " + timeline.pick(writers()).name : "");
  }

  @Override
  public String drawOption() {
    return "PRIMARY " + (timeline.chance(0.25) ? "*" : timeline.pick(writers()).name);
  }

  @Override
  public void visit(Visitor visitor) {
    switch (timeline.random().nextInt(6)) {
      case 0 -> look(visitor, false);
      case 1 ->
          visitor.ask(
              "AB.COMMITTED LRANGE " + LOG + " 0 -1",
              reply -> {
                if (reply instanceof List<?> log) {
                  committed.add(new Seen(Witness.of(visitor.node()), log));
                }
              });
      default -> write(visitor);
    }
  }

  @Override
  public void mend() {
    world.await(
        () -> {
          Scope scope =
              Objects.requireNonNull(
                  world
                      .nodes
                      .get(0)
                      .engine()
                      .cluster()
                      .atlas()
                      .scopes()
                      .labelled(ModeSimulation.SCOPE));
          String primary = scope.rule().primary();
          if (primary.isEmpty()
              || world
                  .nodes
                  .get(0)
                  .engine()
                  .cluster()
                  .atlas()
                  .owners(scope.firstShard())
                  .contains(primary)) {
            return true;
          }
          String rule =
              timeline.chance(0.5)
                  ? " PRIMARY *"
                  : " TAGS * PRIMARY " + timeline.pick(writers()).name;
          return "OK"
              .equals(
                  world.call(world.nodes.get(0), "AB.SCOPE ALTER " + ModeSimulation.SCOPE + rule));
        },
        () -> "no primary could be named");
  }

  @Override
  public void check() {
    world.await(
        () -> shards().noneMatch(shard -> new Book(shard.replica()).hasTentative()),
        () -> "some writes stay tentative");
    world.awaitRest();
    if (!(world.call(world.nodes.get(0), "AB.COMMITTED LRANGE " + LOG + " 0 -1")
        instanceof List<?> log)) {
      throw new Violation(Violation.Kind.CONVERGENCE, "the committed view cannot be read");
    }
    for (Seen seen : committed) {
      require(
          seen.witness.isExcused(world)
              || (seen.log.size() <= log.size()
                  && seen.log.equals(log.subList(0, seen.log.size()))),
          () ->
              seen.witness.node().name
                  + " showed "
                  + seen.log
                  + " as committed, and the end is "
                  + log);
    }
    checkWrites(log);
    List<Visitor> visitors = world.nodes.stream().map(node -> new Visitor(world, node)).toList();
    visitors.forEach(visitor -> look(visitor, true));
    world.await(() -> visitors.stream().noneMatch(Visitor::isWaiting), () -> "a read got no reply");
    require(
        shards().noneMatch(shard -> Chain.of(new Book(shard.replica())).isForked()),
        () -> "the chain has forked");
    if (!world.mayHaveLostWrites
        && world.nodes.get(0).engine().cluster().evictions().isEmpty()
        && world.nodes.stream().noneMatch(node -> node.mayLoseCommits)) {
      Violation.require(
          timeline.runUntil(
              () -> shards().allMatch(shard -> new Book(shard.replica()).fields().size() <= 2),
              20_000),
          Violation.Kind.FLOOR,
          () -> "final replies stay in the book");
    }
  }

  private void checkWrites(List<?> log) {
    List<String> ids = log.stream().map(Bookings::idOf).toList();
    Hotel hotel = new Hotel();
    for (Object entry : log) {
      Write write = Objects.requireNonNull(writes.get(idOf(entry)));
      long result = hotel.apply(idOf(entry), write.order, timeOf(entry));
      int place = ids.indexOf(idOf(entry));
      require(
          !write.isRefused && place == ids.lastIndexOf(idOf(entry)),
          () -> entry + " was refused, or is there twice");
      require(
          write.entry == null || write.entry.equals(entry), () -> write.entry + " became " + entry);
      require(
          write.cause == null || ids.indexOf(write.cause) < place,
          () -> entry + " comes before " + write.cause + ", which it saw");
      require(
          write.finalSeenBy == null
              || write.finalSeenBy.isExcused(world)
              || Objects.equals(write.finalResult, result),
          () -> entry + " was said to give " + write.finalResult + ", and gives " + result);
    }
    writes.forEach(
        (id, write) ->
            Violation.require(
                ids.contains(id)
                    || write.node.mayLoseCommits
                    || (!write.isSafe
                        && (write.finalSeenBy == null || write.finalSeenBy.isExcused(world))),
                Violation.Kind.DURABILITY,
                () -> id + " is lost"));
  }

  private void write(Visitor visitor) {
    String id = "w" + writes.size();
    Deed drawn = timeline.pick(List.of(Deed.values()));
    Deed deed = drawn == Deed.LEASE && !clocksAgree ? Deed.BOOK : drawn;
    Write write = new Write(id, new Order(deed, timeline.random().nextInt(guests)), visitor.node());
    writes.put(id, write);
    long sentAtMs = timeline.nowMs();
    Consumer<@Nullable Object> answered = reply -> noteReply(write, reply, sentAtMs);
    if (deed == Deed.BOOK || deed == Deed.LEASE) {
      String size = Integer.toString(deed == Deed.BOOK ? Hotel.ROOMS : Hotel.LEASE_MS);
      visitor.ask(List.of("EVAL", SCRIPT, "1", LOG, KEY, id, deed.name(), size), answered);
    } else {
      List.of("MULTI", "RPUSH " + LOG + " " + id, commandFor(write.order))
          .forEach(line -> visitor.ask(line, reply -> {}));
      visitor.ask("EXEC", answered);
    }
    if (timeline.chance(0.4)) {
      visitor.ask(
          "AB.COMMIT " + timeline.pick(List.of(0, 500, 5000)),
          reply -> {
            if (reply instanceof List<?> results && write.entry != null) {
              world.count(
                  results.get(1).equals(write.firstResult)
                      ? "ordered, final replies as expected"
                      : "ordered, final replies that differed");
              write.finalResult = results.get(1);
              write.finalSeenBy = Witness.of(visitor.node());
            }
          });
    }
  }

  private void noteReply(Write write, @Nullable Object reply, long sentAtMs) {
    if (reply instanceof ReplyReader.Failure failure) {
      write.isRefused = !Refusals.leavesOpen(failure);
      return;
    }
    List<?> results = (List<?>) Objects.requireNonNull(reply);
    if (results.get(0) instanceof ReplyReader.Failure failure) {
      write.isRefused = !Refusals.leavesOpen(failure);
      return;
    }
    world.count("ordered, writes accepted");
    write.isSafe = lastPowerCutMs < sentAtMs;
    write.firstResult = results.get(1);
    boolean isScript = results.get(0) instanceof String;
    write.entry = isScript ? (String) results.get(0) : write.id;
    write.cause =
        isScript && results.size() > 2 && results.get(2) != null ? idOf(results.get(2)) : null;
  }

  /** The tentative view, in one transaction. */
  private void look(Visitor visitor, boolean mustAnswer) {
    String rooms =
        IntStream.range(0, Hotel.ROOMS)
            .mapToObj(room -> " " + KEY + "room" + room)
            .collect(Collectors.joining());
    List.of(
            "MULTI",
            "LRANGE " + LOG + " 0 -1",
            "GET " + KEY + "paid",
            "MGET" + rooms,
            "SMEMBERS " + KEY + "guests")
        .forEach(line -> visitor.ask(line, reply -> {}));
    visitor.ask(
        "EXEC",
        reply -> {
          if (!(reply instanceof List<?> parts)) {
            require(!mustAnswer, () -> "a read gave " + reply + " on healthy links");
            return;
          }
          Hotel hotel = new Hotel();
          for (Object entry : (List<?>) parts.get(0)) {
            hotel.apply(
                idOf(entry), Objects.requireNonNull(writes.get(idOf(entry))).order, timeOf(entry));
          }
          long paid = parts.get(1) == null ? 0 : Long.parseLong((String) parts.get(1));
          String shown = Hotel.describe(paid, (List<?>) parts.get(2), (List<?>) parts.get(3));
          require(
              shown.equals(hotel.describe()),
              () ->
                  visitor.node().name
                      + " shows "
                      + shown
                      + " after "
                      + parts.get(0)
                      + ", and not "
                      + hotel.describe());
          world.count("ordered, views checked");
        });
  }

  private static String commandFor(Order order) {
    return switch (order.deed()) {
      case PAY -> "INCRBY " + KEY + "paid " + order.number();
      case FREE -> "DEL " + KEY + "room" + order.number() % Hotel.ROOMS;
      case INVITE ->
          "SADD "
              + KEY
              + "guests"
              + IntStream.rangeClosed(0, order.number())
                  .mapToObj(guest -> " g" + guest)
                  .collect(Collectors.joining());
      case UNINVITE -> "SREM " + KEY + "guests g" + order.number();
      default -> "DEL " + KEY + "guests";
    };
  }

  private static String idOf(Object entry) {
    return entry.toString().split("@", -1)[0];
  }

  private static long timeOf(Object entry) {
    String[] parts = entry.toString().split("@", -1);
    return parts.length > 1 ? Long.parseLong(parts[1]) : 0;
  }

  private List<Node> writers() {
    return world.nodes.stream()
        .filter(node -> node.part.profile().role() == Profile.Role.FULL)
        .toList();
  }

  private Stream<Shard> shards() {
    return world.nodes.stream()
        .flatMap(node -> node.engine().folder().dataShards().stream())
        .filter(shard -> shard.replica().mode() == Mode.ORDERED);
  }

  private static void require(boolean condition, Supplier<String> otherwise) {
    Violation.require(condition, Violation.Kind.ORDER, otherwise);
  }
}
