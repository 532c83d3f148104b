package io.anabranch.lab.cluster;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.Engine;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.ClientEnd;
import io.anabranch.lab.world.Network;
import io.anabranch.lab.world.SimulatedProcess;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.IntBinaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Real engines on the simulated network, for experiments. The caller makes time pass; whatever does
 * not happen in time is a {@link Violation}.
 */
public final class Rig implements AutoCloseable {
  private static final long REPLY_WITHIN_MS = 100_000;
  private static final int PIPELINE = 1000;

  private final World world;
  private final Map<String, String> config = new TreeMap<>();
  private final Map<SimulatedProcess, ClientEnd> clients = new HashMap<>();

  /** With a real node's limits and ticks. */
  public Rig(long seed) {
    this(seed, (int) Engine.TICK_MS);
  }

  /** Longer ticks make long idle runs cheaper, and timers coarser. */
  public Rig(long seed, int tickMs) {
    this(seed, Limits.forHeap(4L << 30, Limits.DEFAULT_LOG_BYTES), tickMs);
  }

  public Rig(long seed, Limits limits, int tickMs) {
    world = new World(new Timeline(seed, null), limits, tickMs);
  }

  public Timeline timeline() {
    return world.timeline;
  }

  public Network network() {
    return world.network;
  }

  /** The members, oldest first, whether or not they run. */
  public List<Node> nodes() {
    return List.copyOf(world.nodes);
  }

  /** Starts so many more members, and runs until all are level and linked. */
  public List<Node> grow(int count) {
    for (int i = 0; i < count; i++) {
      join(Part.PLAIN);
    }
    world.awaitRest();
    world.awaitLinks();
    return nodes();
  }

  /** Starts a member through the oldest that serves, and runs until it serves too. */
  public Node join(Part part) {
    return join(part, world.serving().stream().limit(1).toList());
  }

  /** The same for a member of a site. */
  public Node joinAt(String site) {
    return join(Part.of(new Profile(site, List.of(), Profile.Role.FULL, 0)));
  }

  /** The same through chosen members. */
  public Node join(Part part, List<Node> through) {
    Node node = world.add(part, through);
    node.nextConfig = () -> new TreeMap<>(config);
    node.start();
    await(node::isServing, node.name + " did not join");
    return node;
  }

  /** Sets a parameter of {@code CONFIG} at every member, and at those that start later. */
  public void configure(String parameter, Object value) {
    config.put(parameter, value.toString());
    world.serving().forEach(node -> call(node, "CONFIG", "SET", parameter, value.toString()));
  }

  /** Delays each pair of members, which are given by their places in {@link #nodes}. */
  public void setDelays(IntBinaryOperator oneWayMs) {
    for (int one = 0; one < world.nodes.size(); one++) {
      for (int other = 0; other < one; other++) {
        world.network.setDelay(
            world.nodes.get(one).address,
            world.nodes.get(other).address,
            oneWayMs.applyAsInt(one, other));
      }
    }
  }

  /** The place in {@link #nodes} of the member at each address. */
  public Map<Address, Integer> places() {
    return IntStream.range(0, world.nodes.size())
        .boxed()
        .collect(Collectors.toMap(place -> world.nodes.get(place).address, place -> place));
  }

  /** Stops replication between each of some members and each of the others. */
  public void pause(List<Node> some, List<Node> others) {
    for (Node one : some) {
      others.stream()
          .filter(other -> !other.equals(one))
          .forEach(other -> call(one, "AB.PEER", "PAUSE", other.name));
    }
  }

  /** Text of that length for a value, of which a compressor can save only a quarter. */
  public String randomText(int length) {
    byte[] bytes = new byte[length];
    timeline().random().nextBytes(bytes);
    return Base64.getEncoder().encodeToString(bytes).substring(0, length);
  }

  /** Stops for good a node that has left or is to be evicted. */
  public void remove(Node node) {
    node.end(false);
    world.nodes.remove(node);
  }

  /**
   * Runs a command. Time passes only if the node does not answer at once; an error is a violation.
   */
  public @Nullable Object call(Node node, String... words) {
    return pipeline(node, List.of(List.of(words))).get(0);
  }

  /** The same for many commands. */
  public List<@Nullable Object> pipeline(Node node, List<List<String>> commands) {
    SimulatedProcess run = node.running();
    clients.keySet().removeIf(each -> !each.isAlive());
    ClientEnd client = clients.computeIfAbsent(run, each -> new ClientEnd(node.engine()));
    List<@Nullable Object> replies = new ArrayList<>();
    for (int from = 0; from < commands.size(); from += PIPELINE) {
      List<List<String>> some = commands.subList(from, Math.min(commands.size(), from + PIPELINE));
      run.enter(engine -> some.forEach(client::request));
      world.timeline.run(0);
      for (List<String> words : some) {
        await(client::hasReply, words.get(0) + " got no reply");
        Object reply = client.takeReply();
        Violation.require(
            !(reply instanceof ReplyReader.Failure),
            Violation.Kind.FAILURE,
            () -> words.get(0) + " at " + node.name + " gave " + reply);
        replies.add(reply);
      }
    }
    return replies;
  }

  /** Sends a command on a connection of its own, without waiting. The reply may be an error. */
  public void ask(Node node, String line, Consumer<@Nullable Object> answered) {
    world.ask(node, line, answered);
  }

  /** The same for a command that must answer {@code OK}. */
  public void tell(Node node, String line, Runnable done) {
    ask(
        node,
        line,
        reply -> {
          Violation.require(
              "OK".equals(reply), Violation.Kind.FAILURE, () -> line + " gave " + reply);
          done.run();
        });
  }

  /** Runs a command whose reply is a number. */
  public long count(Node node, String... words) {
    return (Long) Objects.requireNonNull(call(node, words));
  }

  /** A number from {@code INFO}. */
  public long stat(Node node, String field) {
    return String.valueOf(call(node, "INFO"))
        .lines()
        .filter(line -> line.startsWith(field + ":"))
        .mapToLong(line -> Long.parseLong(line.substring(field.length() + 1)))
        .findAny()
        .orElseThrow();
  }

  /** Runs until the condition holds, to the millisecond. */
  public void await(BooleanSupplier condition, String otherwise) {
    for (long waitedMs = 0; !condition.getAsBoolean(); waitedMs++) {
      Violation.require(waitedMs < REPLY_WITHIN_MS, Violation.Kind.CONVERGENCE, () -> otherwise);
      world.timeline.run(1);
    }
  }

  /** Runs until every member serves, and each shard is level at just its owners. */
  public void awaitRest() {
    world.awaitRest();
  }

  /** A node's copy of a plain cluster's keys, for looking at between commands. */
  public static Replica replica(Node node) {
    return node.engine().folder().shard(Shard.DATA).replica();
  }

  /** The dot of the last write that a node made to that copy. */
  public static Dot lastDot(Node node) {
    Replica replica = replica(node);
    return new Dot(replica.origin(), replica.clock().get(replica.origin()));
  }

  @Override
  public void close() {
    world.nodes.forEach(node -> node.end(false));
  }
}
