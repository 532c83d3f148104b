package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.Engine;
import io.anabranch.engine.access.Access;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.host.Fsync;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.host.Workers;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.engine.scope.Profile;
import io.anabranch.lab.world.BundleErrands;
import io.anabranch.lab.world.ClientEnd;
import io.anabranch.lab.world.Endpoint;
import io.anabranch.lab.world.Errand;
import io.anabranch.lab.world.SimulatedDisk;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** One machine of a {@link TestCluster}. */
final class TestNode implements Clock, Events {
  final List<String> messages = new ArrayList<>();
  SimulatedDisk disk;
  String name;
  Fsync fsync = Fsync.EVERYSEC;
  int sponsors = 1;
  long skewMs;
  Access access = Access.OPEN;
  Workers workers = Workers.ONE;
  Map<String, String> config = Map.of();
  boolean isDialOnly;
  Part part = Part.of(Profile.PLAIN.at(6379));

  /** Stands between this node and the connections that it dials. */
  UnaryOperator<Wire> tap = wire -> wire;

  private final TestCluster cluster;
  private final Address address;
  private final List<Address> join;
  private Run run;
  private ClientEnd client;

  TestNode(TestCluster cluster, String name, String... join) {
    this.cluster = cluster;
    this.name = name;
    this.address = new Address(name, 7379);
    this.join = Arrays.stream(join).map(host -> new Address(host, 7379)).toList();
    this.disk = new SimulatedDisk(cluster.timeline);
  }

  TestNode start() {
    Run started = new Run();
    Settings settings =
        new Settings(
            name,
            isDialOnly ? Address.dialOnly(name) : address,
            join,
            sponsors,
            fsync,
            TestCluster.GRACE_MS,
            cluster.limits,
            config,
            Map.of(),
            access,
            part);
    disk.attach(task -> started.enter(engine -> task.run()));
    try {
      started.engine =
          Engine.open(
              settings,
              new Host(
                  this,
                  disk,
                  (to, connected, failed) ->
                      cluster
                          .network
                          .dialerOf(started)
                          .dial(to, wire -> connected.apply(tap.apply(wire)), failed),
                  cluster.timeline.random().split(),
                  this,
                  workers));
    } catch (IOException problem) {
      throw new UncheckedIOException(problem);
    }
    run = started;
    client = new ClientEnd(run.engine);
    if (!isDialOnly) {
      cluster.network.listen(run);
    }
    run.tick();
    return this;
  }

  void restartWith(String... tags) {
    part = Part.of(new Profile(part.profile().site(), List.of(tags), Profile.Role.FULL, 6379));
    restartWithSameTags();
  }

  void restartWithSameTags() {
    kill();
    start();
  }

  void kill() {
    Run ended = run;
    run = null;
    cluster.network.ended(ended, false);
  }

  boolean isAlive() {
    return run != null;
  }

  Address address() {
    return address;
  }

  Engine engine() {
    return run.engine;
  }

  void enter(Consumer<Engine> call) {
    run.enter(call);
  }

  /** Runs a command whose words are separated by spaces; an error is given as its text. */
  Object call(String line) {
    return pipeline(List.of(line)).get(0);
  }

  List<Object> pipeline(List<String> lines) {
    enter(engine -> lines.forEach(line -> client.request(List.of(line.split(" ", -1)))));
    List<Object> replies = new ArrayList<>();
    while (replies.size() < lines.size()) {
      assertThat(cluster.timeline.runUntil(client::hasReply, 60_000)).as("a reply came").isTrue();
      replies.add(textOf(client.takeReply()));
    }
    return replies;
  }

  /** Sends a command on a connection of its own; the list gets its reply, once there is one. */
  List<Object> callLater(String line) {
    List<Object> replies = new ArrayList<>();
    new Errand(cluster.timeline, run)
        .ask(List.of(line.split(" ")), reply -> replies.add(textOf(reply)));
    return replies;
  }

  Errand errand() {
    return new Errand(cluster.timeline, run);
  }

  /** A bundle for a member, or of everything for an empty name. */
  String export(String recipient) {
    List<Object> outcome = new ArrayList<>();
    BundleErrands.export(errand(), recipient, outcome::add);
    return (String) first(outcome);
  }

  /** Imports a bundle; gives "merged", "known", or the text of an error. */
  Object take(String bundle) {
    List<Object> outcome = new ArrayList<>();
    BundleErrands.deliver(errand(), bundle, 100_000, outcome::add);
    return textOf(first(outcome));
  }

  /** Sets so many keys, to values that do not compress. */
  void fill(String prefix, int count) {
    for (int from = 0; from < count; from += 1000) {
      pipeline(
          IntStream.range(from, Math.min(count, from + 1000))
              .mapToObj(
                  i ->
                      "SET "
                          + prefix
                          + i
                          + " "
                          + HexFormat.of().toHexDigits(cluster.timeline.random().nextLong()))
              .toList());
    }
  }

  List<String> states() {
    return ((List<?>) call("AB.MEMBERS"))
        .stream()
            .map(member -> (List<?>) member)
            .map(fields -> fields.get(1) + " " + fields.get(5))
            .toList();
  }

  /** A field of a member's row in {@code AB.MEMBERS}. */
  Object about(String member, String field) {
    List<?> row =
        ((List<?>) call("AB.MEMBERS"))
            .stream()
                .map(each -> (List<?>) each)
                .filter(each -> each.get(1).equals(member))
                .findFirst()
                .orElseThrow();
    return row.get(row.indexOf(field) + 1);
  }

  private Object first(List<Object> outcome) {
    assertThat(cluster.timeline.runUntil(() -> !outcome.isEmpty(), 60_000)).as("it ended").isTrue();
    return outcome.get(0);
  }

  private static Object textOf(Object reply) {
    return reply instanceof ReplyReader.Failure failure ? failure.message() : reply;
  }

  long stat(String field) {
    Matcher line = Pattern.compile("\n" + field + ":(\\d+)").matcher((String) call("INFO"));
    assertThat(line.find()).as(field).isTrue();
    return Long.parseLong(line.group(1));
  }

  @Override
  public long wallMs() {
    return 1_700_000_000_000L + monotonicMs() + skewMs;
  }

  @Override
  public long monotonicMs() {
    return cluster.timeline.nowMs();
  }

  @Override
  public void info(String message) {
    messages.add(message);
  }

  @Override
  public void warn(String message) {
    messages.add(message);
  }

  @Override
  public void defect(String message, RuntimeException cause) {
    throw new AssertionError(message, cause);
  }

  @Override
  public void ready() {
    messages.add("ready");
  }

  @Override
  public void fatal(String reason) {
    messages.add("fatal: " + reason);
  }

  private final class Run implements Endpoint {
    Engine engine;

    @Override
    public Address address() {
      return address;
    }

    @Override
    public boolean isAlive() {
      return run == this;
    }

    @Override
    public void enter(Consumer<Engine> call) {
      if (isAlive()) {
        call.accept(engine);
        for (boolean more = true; more; ) {
          more = engine.endTurn();
        }
      }
    }

    void tick() {
      if (isAlive()) {
        cluster.timeline.after(engine.tick() ? 1 : Engine.TICK_MS, this::tick);
      }
    }
  }
}
