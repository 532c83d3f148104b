package io.anabranch.lab.cluster;

import io.anabranch.engine.scope.Profile;
import io.anabranch.lab.simulation.Plan;
import io.anabranch.lab.simulation.Simulation;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.Timeline;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One seed's run with scopes: clients write at any node while shards move under faults. Afterwards
 * every shard must be at just its owners, with all that was acknowledged and nothing twice.
 */
public final class ScopeSimulation {
  private static final int CALM_ROUNDS = 12;

  private final Timeline timeline;
  private final World world;
  private final Ledger ledger = new Ledger();
  private final Audit audit;
  private final Upheaval upheaval;

  private ScopeSimulation(Timeline timeline, ClusterTampering tampering) {
    this.timeline = timeline;
    this.world = World.draw(timeline, "scopes", tampering);
    this.audit = new Audit(world, ledger);
    this.upheaval =
        new Upheaval(world, Upheaval.without(Upheaval.Kind.RESTORE), true, this::drawAlteration);
  }

  /** {@code narrator}, if given, hears what happens as it does. */
  public static Simulation.Result run(long seed, @Nullable Consumer<String> narrator) {
    return run(seed, narrator, ClusterTampering.NONE);
  }

  static Simulation.Result run(
      long seed, @Nullable Consumer<String> narrator, ClusterTampering tampering) {
    ScopeSimulation simulation = new ScopeSimulation(new Timeline(seed, narrator), tampering);
    return simulation.world.play(seed, simulation::play);
  }

  private void play() {
    for (int left = timeline.random().nextInt(2, 6); left > 0; left--) {
      upheaval.addNode();
    }
    world.awaitRest();
    for (int left = timeline.random().nextInt(5); left > 0; left--) {
      world.call(timeline.pick(world.nodes), upheaval.drawCreation());
    }

    world.network.setWeather(Plan.drawWeather(timeline));
    Shopping shopping = new Shopping(world, ledger);
    int stepMs = timeline.pick(List.of(20, 100, 250));
    for (int left = timeline.random().nextInt(30, 120); left > 0; left--) {
      world.tampering.beforeStep(world);
      upheaval.step();
      shopping.step();
      timeline.run(timeline.random().nextInt(2 * stepMs));
    }
    upheaval.heal();
    world.await(() -> !shopping.isWaiting(), () -> "a client still waits for a reply");
    world.awaitReplies();
    world.awaitLinks();
    world.awaitRest();
    shopping.readAll();
    Violation.require(
        timeline.runUntil(() -> world.unrest() == null && audit.untidiness() == null, 100_000),
        Violation.Kind.FLOOR,
        () ->
            "metadata did not drain: "
                + Objects.requireNonNullElseGet(world.unrest(), audit::untidiness));
    world.tampering.atRest(world);
    world.placement.checkOwners();
    audit.checkContent();
    moveWhileServing();
    world.placement.checkOwners();
    if (timeline.chance(0.2)) {
      fetchAheadOfTheClock();
    }
  }

  /** Where writes do not travel by themselves, a fetch on healthy links brings the latest. */
  private void fetchAheadOfTheClock() {
    Node founder = world.nodes.get(0);
    world.call(
        founder,
        "AB.SCOPE ALTER calm REPLICAS all TAGS * PLACEMENT hash SHIP states INTERVAL 600000");
    world.awaitRest();
    Visitor writer = new Visitor(world, founder);
    expect(writer, "INCR calm:a", CALM_ROUNDS + 1L);
    world.await(() -> !writer.isWaiting(), () -> "a write got no reply");
    Visitor reader =
        new Visitor(
            world,
            timeline.pick(world.nodes.stream().filter(node -> !node.part.isCache()).toList()));
    expect(reader, "AB.FETCH calm:a", "OK");
    expect(reader, "GET calm:a", Integer.toString(CALM_ROUNDS + 1));
    world.await(() -> !reader.isWaiting(), () -> "a fetch got no reply");
  }

  /**
   * On healthy links a client gets no error, and sees its own writes in order, while its shard
   * moves.
   */
  private void moveWhileServing() {
    world.awaitLinks();
    Node founder = world.nodes.get(0);
    Object created = world.call(founder, "AB.SCOPE CREATE calm PREFIX calm: SHARDS 2 REPLICAS 1");
    Violation.require(
        "OK".equals(created),
        Violation.Kind.FAILURE,
        () -> "a scope could not be created: " + created);
    Node entry =
        timeline.pick(
            world.nodes.stream()
                .filter(node -> node.part.profile().role() != Profile.Role.READ_ONLY)
                .toList());
    Visitor visitor = new Visitor(world, entry);
    for (int round = 1; round <= CALM_ROUNDS; round++) {
      if (round % 4 == 1) {
        world.ask(founder, "AB.SCOPE ALTER calm" + upheaval.drawMergeRule(), reply -> {});
      }
      for (String key : List.of("calm:a", "calm:b", "calm:c")) {
        expect(visitor, "INCR " + key, (long) round);
        expect(visitor, "GET " + key, Integer.toString(round));
      }
      timeline.run(timeline.random().nextInt(300));
    }
    world.await(() -> !visitor.isWaiting(), () -> "a client still waits while shards move");
    world.awaitReplies();
    world.awaitRest();
  }

  private String drawAlteration() {
    return upheaval.drawScope() + upheaval.drawMergeRule();
  }

  private static void expect(Visitor visitor, String line, Object expected) {
    visitor.ask(
        line,
        reply ->
            Violation.require(
                expected.equals(reply),
                Violation.Kind.CAUSALITY,
                () -> line + " gave " + reply + " on healthy links, and not " + expected));
  }
}
