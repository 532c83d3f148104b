package io.anabranch.lab.cluster;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.keyspace.Book;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.engine.serial.Chain;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.model.Hotel;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Clients of an ordered scope. Each write also adds its name to a list, which so spells out the
 * order of any view; every view, and every reply, must be those of one serial run in that order. A
 * blocking pop moves a job from a queue to that list.
 */
final class Bookings implements Customers {
  private static final String LOG = HotelCommands.LOG;

  /** Longer than any run. */
  private static final int UNTIL_FINAL_MS = 3_600_000;

  /** One write or blocking pop, and what its client has been told. */
  private static final class Write {
    final long sentAtMs;
    long answeredAtMs = Long.MAX_VALUE;
    boolean isRefused;
    boolean isAccepted;

    /** The copy of the shard that accepted it, if only one can have. */
    @Nullable Shard copy;

    @Nullable String entry;
    List<String> causes = List.of();
    @Nullable Object firstResult;
    @Nullable Object finalResult;
    CommitRecord.@Nullable Sighting finalReply;

    Write(long sentAtMs) {
      this.sentAtMs = sentAtMs;
    }
  }

  private final World world;
  private final Timeline timeline;
  private final CommitRecord commits;
  private final BlockingPops blocked;
  private final int guests;
  private final Map<String, Hotel.Order> orders = new HashMap<>();
  private final Map<String, Write> writes = new LinkedHashMap<>();
  private final List<Visitor> readers = new ArrayList<>();
  private final List<Write> pops = new ArrayList<>();

  Bookings(World world) {
    this.world = world;
    this.timeline = world.timeline;
    this.commits = new CommitRecord(world);
    this.blocked = new BlockingPops(world);
    this.guests = timeline.pick(List.of(5, 5, 400));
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
    int deed = timeline.random().nextInt(12);
    if (deed < 2) {
      look(visitor, false);
    } else if (deed < 4) {
      readCommitted(visitor);
      // The more nodes have shown a commit, the fewer faults excuse its loss.
      world.serving().stream()
          .filter(node -> timeline.chance(0.3))
          .forEach(node -> readers.add(readCommitted(new Visitor(world, node))));
    } else if (deed == 4 && blocked.hasRoom()) {
      pop(visitor.node());
    } else {
      write(visitor, timeline.pick(List.of(Hotel.Deed.values())));
    }
  }

  @Override
  public void mend() {
    Node founder = world.nodes.get(0);
    world.await(
        () -> {
          PlacementRule rule = PlacementRule.of(world.scope(ModeSimulation.SCOPE).rule());
          String primary = rule.get("PRIMARY");
          if (primary.equals("*")
              || rule.eligible(world.nodes).stream().anyMatch(node -> node.name.equals(primary))) {
            return true;
          }
          String next =
              timeline.chance(0.5)
                  ? " PRIMARY *"
                  : " TAGS * PRIMARY " + timeline.pick(writers()).name;
          return "OK".equals(world.call(founder, "AB.SCOPE ALTER " + ModeSimulation.SCOPE + next));
        },
        () -> "no primary could be named");
  }

  @Override
  public void check() {
    world.memory.awaitRoom(List.of(HotelCommands.KEY + "spare"));
    awaitCommits();
    blocked.release(
        visitor -> {
          write(visitor, Hotel.Deed.QUEUE);
          // The shard may take only a few tentative writes at once.
          world.await(() -> !visitor.isWaiting(), () -> "a write got no reply");
          awaitCommits();
        });
    awaitCommits();
    world.tampering.atRest(world);
    if (!(world.call(world.nodes.get(0), "AB.COMMITTED LRANGE " + LOG + " 0 -1")
            instanceof List<?> log
        && world.call(world.nodes.get(0), String.join(" ", HotelCommands.VIEW.get(1)))
            instanceof List<?> tenants)) {
      throw new Violation(Violation.Kind.CONVERGENCE, "the committed view cannot be read");
    }
    checkWrites(log, tenants);
    checkPops(log);
    for (Node node : world.nodes) {
      readers.add(new Visitor(world, node));
      look(readers.get(readers.size() - 1), true);
    }
    world.await(() -> readers.stream().noneMatch(Visitor::isWaiting), () -> "a read got no reply");
    commits.checkPrefixes(log);
    require(books().noneMatch(book -> Chain.of(book).isForked()), () -> "the chain has forked");
    Violation.require(
        timeline.runUntil(
            () -> books().flatMap(book -> book.fields().stream()).allMatch(this::mayStay), 20_000),
        Violation.Kind.FLOOR,
        () -> "final replies stay in the book");
  }

  private void awaitCommits() {
    world.await(
        () -> books().noneMatch(Book::hasTentative) && world.unrest() == null,
        () -> Objects.requireNonNullElse(world.unrest(), "some writes stay tentative"));
  }

  /**
   * A final reply is kept for an origin whose client may still ask, for all that members can tell.
   */
  private boolean mayStay(Bytes field) {
    if (field.at(0) != Book.FINAL_REPLY) {
      return true;
    }
    long origin = new ByteReader(field.slice(1, field.length())).readLong();
    return world.losses.mayBeUnregistered(origin) || world.losses.predatesRemoval(origin);
  }

  private void checkWrites(List<?> log, List<?> tenants) {
    List<String> ids = log.stream().map(HotelCommands::idOf).toList();
    Map<String, Long> results = new HashMap<>();
    replay(log, tenants, results);
    writes.forEach(
        (id, write) -> {
          int place = ids.indexOf(id);
          boolean isFinal = write.finalReply != null && !commits.mayBeUndone(write.finalReply);
          if (place < 0) {
            boolean isSafe =
                write.isAccepted
                    && !world.losses.mayHaveLostWrite(LOG, write.sentAtMs, write.answeredAtMs);
            Violation.require(
                !isSafe && !isFinal && commits.mayBeLostByAll(id),
                Violation.Kind.DURABILITY,
                () -> id + " is lost");
            return;
          }
          require(!write.isRefused, () -> id + " was refused, and is committed");
          require(
              write.entry == null || write.entry.equals(log.get(place)),
              () -> write.entry + " became " + log.get(place));
          for (String cause : write.causes) {
            require(
                cause.startsWith(Hotel.JOB) || ids.subList(0, place).contains(cause),
                () -> id + " does not come after " + cause + ", which it saw");
          }
          require(
              !isFinal || Objects.equals(write.finalResult, results.get(id)),
              () ->
                  id
                      + " was said to give "
                      + write.finalResult
                      + " in the end, and gives "
                      + results.get(id));
        });
  }

  /** Each job that left the queue went to just one pop. */
  private void checkPops(List<?> log) {
    List<Object> jobs = new ArrayList<>(log);
    jobs.removeIf(entry -> !entry.toString().startsWith(Hotel.JOB));
    int untold = 0;
    for (Write pop : pops) {
      if (pop.finalReply == null || commits.mayBeUndone(pop.finalReply)) {
        untold += pop.isRefused ? 0 : 1;
      } else {
        require(
            pop.finalResult == null || jobs.remove(pop.finalResult),
            () -> "a pop was said to take " + pop.finalResult + " in the end, which it did not");
      }
    }
    require(jobs.size() <= untold, () -> "no pop was told of some of " + jobs);
  }

  /** Runs a log in the model, and gives each write's result. */
  private Hotel replay(List<?> log, List<?> tenants, Map<String, Long> results) {
    Hotel hotel =
        new Hotel((id, deadlineMs) -> tenants.contains(id) && mayFindReclaimed(id, deadlineMs));
    for (Object entry : log) {
      String id = HotelCommands.idOf(entry);
      Hotel.Order order = orders.get(id);
      require(
          order == null
              ? hotel.take(id)
              : results.put(id, hotel.apply(id, order, HotelCommands.timeOf(entry))) == null,
          () -> id + " is there twice, or was not next in the queue: " + log);
    }
    return hotel;
  }

  /**
   * A lease is reclaimed once no holder can still bring a write from before its deadline. One can
   * come all the same from a clock that is set back, or from an evicted member that rejoins. A
   * member that commits and is short of memory does not wait at all.
   */
  private boolean mayFindReclaimed(String id, long deadlineMs) {
    Write write = Objects.requireNonNull(writes.get(id));
    long madeByMs = Math.min(timeline.nowMs(), write.answeredAtMs);
    return (world.clocks.spreadMs(madeByMs) > 0 && world.clocks.latestMs(madeByMs) > deadlineMs)
        || (world.evicted != null
            && world.losses.mayHaveRun(world.evicted, LOG, write.sentAtMs, madeByMs))
        || world.memory.shortAfter(deadlineMs).stream()
            .anyMatch(node -> world.scopes.mayCommit(node, ModeSimulation.SCOPE));
  }

  private void write(Visitor visitor, Hotel.Deed deed) {
    String id = "w" + writes.size();
    Hotel.Order order = new Hotel.Order(deed, timeline.random().nextInt(guests));
    Write write = new Write(timeline.nowMs());
    orders.put(id, order);
    writes.put(id, write);
    List<List<String>> commands = new ArrayList<>(HotelCommands.of(id, order));
    int own = commands.size();
    // A write that also reads the view shows what its first reply must have been.
    commands.addAll(timeline.chance(0.2) ? HotelCommands.VIEW : List.of());
    Shard copy = world.copyServing(visitor.node(), LOG);
    Supplier<CommitRecord.Sighting> sighting = commits.watch(visitor, LOG);
    if (commands.size() > 1) {
      visitor.queue(commands);
    }
    visitor.ask(
        commands.size() > 1 ? List.of("EXEC") : commands.get(0),
        reply -> {
          Object outcome = outcomeOf(reply);
          if (outcome instanceof List<?> results) {
            write.copy =
                visitor.isAlive() && Objects.equals(copy, world.copyServing(visitor.node(), LOG))
                    ? copy
                    : null;
            noteAccepted(id, write, results);
            if (commands.size() > own && reply instanceof List<?> all) {
              checkFirstResult(id, write, all.subList(own, all.size()), sighting.get());
            }
          } else {
            write.isRefused = !Refusals.leavesOpen((ReplyReader.Failure) outcome);
          }
        });
    if (timeline.chance(0.4)) {
      askFinalReply(
          visitor,
          write,
          timeline.pick(List.of(0, 500, 5000)),
          reply -> ((List<?>) outcomeOf(reply)).get(1));
    }
  }

  /** A write's error, or else a list that has its result second. */
  private static Object outcomeOf(@Nullable Object reply) {
    Object first = reply instanceof List<?> results ? results.get(0) : reply;
    return first instanceof ReplyReader.Failure || first instanceof List
        ? first
        : Objects.requireNonNull(reply);
  }

  private void noteAccepted(String id, Write write, List<?> results) {
    world.count("ordered, writes accepted");
    write.isAccepted = true;
    write.answeredAtMs = timeline.nowMs();
    write.firstResult = results.get(1);
    write.entry = results.get(0) instanceof String entry ? entry : id;
    if (results.get(0) instanceof String && results.size() > 2 && results.get(2) != null) {
      write.causes = List.of(HotelCommands.idOf(results.get(2)));
    }
  }

  private void checkFirstResult(
      String id, Write write, List<?> view, CommitRecord.Sighting sighting) {
    Long result = checkView(view, sighting).get(id);
    require(
        Objects.equals(write.firstResult, result),
        () -> id + " was said to give " + write.firstResult + " at first, and gave " + result);
    write.causes =
        ((List<?>) view.get(0))
            .stream().map(HotelCommands::idOf).filter(other -> !other.equals(id)).toList();
  }

  private void askFinalReply(
      Visitor visitor,
      Write write,
      int timeoutMs,
      Function<@Nullable Object, @Nullable Object> result) {
    Supplier<CommitRecord.Sighting> sighting = commits.watch(visitor, LOG);
    visitor.ask(
        "AB.COMMIT " + timeoutMs,
        reply -> {
          if (!write.isAccepted) {
            return;
          }
          if (!(reply instanceof ReplyReader.Failure failure)) {
            write.finalResult = result.apply(reply);
            write.finalReply = sighting.get();
            boolean isSame = Objects.equals(write.finalResult, write.firstResult);
            world.count("ordered, final replies " + (isSame ? "as expected" : "that differed"));
          } else if (!failure.message().startsWith("BEHIND")) {
            Refusals.leavesOpen(failure);
          }
        });
  }

  private void pop(Node node) {
    Write pop = new Write(timeline.nowMs());
    pops.add(pop);
    blocked.send(
        node,
        "BLMOVE " + HotelCommands.QUEUE + " " + LOG + " LEFT RIGHT",
        (visitor, reply) -> {
          pop.isAccepted = reply instanceof String;
          pop.isRefused =
              reply == null
                  || (reply instanceof ReplyReader.Failure failure
                      && !Refusals.leavesOpen(failure));
          pop.firstResult = reply;
          if (pop.isAccepted && visitor.isAlive()) {
            askFinalReply(visitor, pop, UNTIL_FINAL_MS, job -> job);
          }
        });
  }

  private Visitor readCommitted(Visitor visitor) {
    Supplier<CommitRecord.Sighting> sighting = commits.watch(visitor, LOG);
    visitor.ask(
        "AB.COMMITTED LRANGE " + LOG + " 0 -1",
        reply -> {
          if (reply instanceof ReplyReader.Failure failure) {
            Refusals.leavesOpen(failure);
          } else {
            commits.noteCommitted(sighting.get(), (List<?>) Objects.requireNonNull(reply));
          }
        });
    return visitor;
  }

  /** The tentative view, in one transaction. It has every write that its copy had accepted. */
  private void look(Visitor visitor, boolean mustAnswer) {
    Shard copy = world.copyServing(visitor.node(), LOG);
    List<String> accepted =
        writes.entrySet().stream()
            .filter(each -> copy != null && copy.equals(each.getValue().copy))
            .map(Map.Entry::getKey)
            .toList();
    Supplier<CommitRecord.Sighting> sighting = commits.watch(visitor, LOG);
    visitor.queue(HotelCommands.VIEW);
    visitor.ask(
        "EXEC",
        reply -> {
          if (reply instanceof ReplyReader.Failure failure) {
            Refusals.leavesOpen(failure);
            require(!mustAnswer, () -> "a read gave " + reply + " on healthy links");
            return;
          }
          Set<String> shown =
              checkView((List<?>) Objects.requireNonNull(reply), sighting.get()).keySet();
          require(
              shown.containsAll(accepted)
                  || !visitor.isAlive()
                  || !Objects.equals(copy, world.copyServing(visitor.node(), LOG)),
              () -> "a stale view at " + visitor.node().name + " lacks some of " + accepted);
        });
  }

  /** Returns the result of each write in the view. */
  private Map<String, Long> checkView(List<?> view, CommitRecord.Sighting sighting) {
    Map<String, Long> results = new HashMap<>();
    String expected = replay((List<?>) view.get(0), (List<?>) view.get(1), results).describe();
    String shown = HotelCommands.describe(view);
    require(
        shown.equals(expected),
        () -> "a view shows " + shown + ", and not " + expected + ", after " + view.get(0));
    results.keySet().forEach(id -> commits.noteTentative(sighting, id));
    world.count("ordered, views checked");
    return results;
  }

  private List<Node> writers() {
    return world.nodes.stream().filter(Node::takesWrites).toList();
  }

  private Stream<Book> books() {
    return world.nodes.stream()
        .flatMap(node -> node.engine().folder().dataShards().stream())
        .filter(shard -> shard.replica().mode() == Mode.ORDERED)
        .map(shard -> new Book(shard.replica()));
  }

  private static void require(boolean condition, Supplier<String> otherwise) {
    Violation.require(condition, Violation.Kind.ORDER, otherwise);
  }
}
