package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.Engine;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.engine.scope.Profile;
import io.anabranch.lab.world.BundleErrands;
import io.anabranch.lab.world.ClientEnd;
import io.anabranch.lab.world.Errand;
import io.anabranch.lab.world.Pace;
import io.anabranch.lab.world.SimulatedNode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** A node of a {@link TestCluster}, with a client and the questions that tests ask of it. */
final class TestNode extends SimulatedNode {
  final List<String> messages = new ArrayList<>();

  private final TestCluster cluster;
  private ClientEnd client;

  TestNode(TestCluster cluster, String name, String... join) {
    super(
        cluster.network,
        Pace.SCRIPTED,
        name,
        Arrays.stream(join).map(host -> new Address(host, PEER_PORT)).toList(),
        cluster.limits);
    this.cluster = cluster;
    this.expiryGraceMs = TestCluster.GRACE_MS;
    this.part = Part.of(Profile.PLAIN.at(6379));
  }

  @Override
  public TestNode start() {
    super.start();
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
    end(false);
  }

  Address address() {
    return address;
  }

  void enter(Consumer<Engine> call) {
    running().enter(call);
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
    new Errand(cluster.timeline, running())
        .ask(List.of(line.split(" ")), reply -> replies.add(textOf(reply)));
    return replies;
  }

  Errand errand() {
    return new Errand(cluster.timeline, running());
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
  public void info(String message) {
    messages.add(message);
  }

  @Override
  public void ready() {
    super.ready();
    messages.add("ready");
  }

  /** The process stays, so that a test can see what it answers. */
  @Override
  public void fatal(String reason) {
    messages.add("fatal: " + reason);
  }

  @Override
  protected void afterOpen() {
    client = new ClientEnd(engine());
  }
}
