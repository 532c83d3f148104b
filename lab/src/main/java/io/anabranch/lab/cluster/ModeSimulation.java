package io.anabranch.lab.cluster;

import io.anabranch.lab.cluster.Upheaval.Kind;
import io.anabranch.lab.simulation.Plan;
import io.anabranch.lab.simulation.Simulation;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One seed's run of an ordered or a strict scope, under faults and changes of its members. */
public final class ModeSimulation {
  static final String SCOPE = "serial";

  private final Timeline timeline;
  private final World world;
  private final Upheaval upheaval;
  private final Customers customers;
  private final List<Visitor> visitors = new ArrayList<>();

  /**
   * If so, a member is evicted or restored; all then hold the scope, so that enough of it is left.
   */
  private final boolean losesMember;

  private ModeSimulation(
      Timeline timeline,
      String mode,
      Function<World, Customers> customers,
      ClusterTampering tampering) {
    this.timeline = timeline;
    this.world = World.draw(timeline, mode, tampering);
    this.losesMember = timeline.chance(0.3);
    List<Kind> kinds =
        new ArrayList<>(Upheaval.without(Kind.CREATE, Kind.DROP, Kind.EVICT, Kind.RESTORE));
    if (losesMember) {
      kinds.removeAll(List.of(Kind.JOIN, Kind.LEAVE));
      kinds.add(0, timeline.pick(List.of(Kind.EVICT, Kind.RESTORE)));
    } else {
      kinds.add(0, timeline.pick(List.of(Kind.PARTITION, Kind.KILL, Kind.ALTER)));
    }

    this.upheaval = new Upheaval(world, kinds, !losesMember, this::drawAlteration);
    this.customers = customers.apply(world);
  }

  /** {@code narrator}, if given, hears what happens as it does. */
  public static Simulation.Result ordered(long seed, @Nullable Consumer<String> narrator) {
    return ordered(seed, narrator, ClusterTampering.NONE);
  }

  public static Simulation.Result strict(long seed, @Nullable Consumer<String> narrator) {
    return strict(seed, narrator, ClusterTampering.NONE);
  }

  static Simulation.Result ordered(
      long seed, @Nullable Consumer<String> narrator, ClusterTampering tampering) {
    return new ModeSimulation(new Timeline(seed, narrator), "ordered", Bookings::new, tampering)
        .run(seed);
  }

  static Simulation.Result strict(
      long seed, @Nullable Consumer<String> narrator, ClusterTampering tampering) {
    return new ModeSimulation(new Timeline(seed, narrator), "strict", Locks::new, tampering)
        .run(seed);
  }

  private Simulation.Result run(long seed) {
    return world.play(seed, this::play);
  }

  private void play() {
    for (int left = timeline.random().nextInt(losesMember ? 3 : 1, 7); left > 0; left--) {
      upheaval.addNode();
    }
    world.awaitRest();
    world.awaitLinks();
    String replicas = losesMember ? "all" : timeline.pick(List.of("all", "all", "3", "2", "1"));
    Object created =
        world.call(
            world.nodes.get(0),
            "AB.SCOPE CREATE " + SCOPE + " " + customers.definition() + " REPLICAS " + replicas);
    Violation.require(
        "OK".equals(created), Violation.Kind.FAILURE, () -> "the scope was refused: " + created);
    world.network.setWeather(Plan.drawWeather(timeline));
    int stepMs = timeline.pick(List.of(10, 50, 250));
    for (int left = timeline.random().nextInt(30, 100); left > 0; left--) {
      world.tampering.beforeStep(world);
      upheaval.step();
      visit();
      timeline.run(timeline.random().nextInt(2 * stepMs));
    }
    upheaval.heal();
    world.awaitReplies();
    customers.mend();
    world.await(
        () -> visitors.stream().noneMatch(Visitor::isWaiting),
        () -> "a client still waits for a reply");
    world.awaitLinks();
    world.awaitRest();
    customers.check();
    world.awaitRest();
    world.placement.checkOwners();
  }

  private void visit() {
    visitors.removeIf(visitor -> !visitor.isAlive());
    for (int left = timeline.random().nextInt(1, 4);
        left > 0 && !world.serving().isEmpty();
        left--) {
      Node node = timeline.pick(world.serving());
      List<Visitor> own = visitors.stream().filter(visitor -> visitor.node().equals(node)).toList();
      Visitor free = own.stream().filter(visitor -> !visitor.isWaiting()).findFirst().orElse(null);
      if (free == null && own.size() < 2) {
        free = new Visitor(world, node);
        visitors.add(free);
      }
      if (free != null || timeline.chance(0.25)) {
        customers.visit(free != null ? free : timeline.pick(own));
      }
    }
  }

  private String drawAlteration() {
    return SCOPE
        + (losesMember || timeline.chance(0.5)
            ? " " + customers.drawOption()
            : upheaval.drawRule());
  }
}
