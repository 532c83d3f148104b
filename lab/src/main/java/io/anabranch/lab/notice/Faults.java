package io.anabranch.lab.notice;

import io.anabranch.engine.replica.Mode;
import io.anabranch.lab.simulation.Plan;
import io.anabranch.lab.world.Network;
import io.anabranch.lab.world.SimulatedDisk;
import io.anabranch.lab.world.SimulatedNode;
import io.anabranch.lab.world.Timeline;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Draws what goes wrong and what operators do. Each kind is in only some runs. */
final class Faults {
  private enum Kind {
    /** Two members pause their link, and one compacts before they resume, so that they merge. */
    MERGE,
    PARTITION,
    RESET,
    KILL,
    POWER_CUT,
    DISK,
    MOVE,
    LEAVE,
    EVICT
  }

  /** A link that the weather has broken is closed within this time. */
  private static final long WEATHER_PASSES_WITHIN_MS = 900;

  private final Stage stage;
  private final Timeline timeline;
  private final List<Kind> kinds;
  private final double chance;
  private @Nullable SimulatedNode departing;
  private @Nullable Connection leaving;
  private int pausedLinks;
  private boolean hasWeather;

  Faults(Stage stage) {
    this.stage = stage;
    this.timeline = stage.timeline;
    this.kinds =
        Arrays.stream(Kind.values())
            .filter(kind -> timeline.chance(kind == Kind.MERGE ? 0.6 : 0.25))
            .toList();
    stage.mayMove = kinds.stream().anyMatch(List.of(Kind.MOVE, Kind.LEAVE, Kind.EVICT)::contains);
    this.chance = timeline.random().nextDouble(0.03, 0.15);
    if (timeline.chance(0.4)) {
      stage.isDisturbed = true;
      hasWeather = true;
      // A corrupt length would stall its link for seconds after the faults have ended.
      Network.Weather drawn = Plan.drawWeather(timeline);
      stage.network.setWeather(
          new Network.Weather(
              drawn.minDelayMs(), drawn.maxDelayMs(), drawn.loss(), drawn.duplication(), 0));
    }
  }

  void step() {
    stage.nodes.stream()
        .filter(node -> !node.isAlive() && timeline.chance(0.1))
        .forEach(Faults::start);
    if (timeline.chance(0.04)) {
      stage.network.unblockAll();
    }
    SimulatedNode node = timeline.pick(stage.nodes);
    SimulatedNode other = timeline.pick(stage.nodes);
    if (!kinds.isEmpty() && timeline.chance(chance) && node.isServing() && !node.equals(other)) {
      Kind kind = timeline.pick(kinds);
      timeline.note(kind + " at " + node.name + ", towards " + other.name);
      stage.count("events: " + kind.name().toLowerCase(Locale.ROOT).replace('_', ' '));
      stage.isDisturbed = true;
      inject(kind, node, other);
    }
  }

  /** Ends all faults, and runs until the members that stay are level. */
  void heal() {
    timeline.note("healing");
    stage.network.setWeather(Network.Weather.CALM);
    stage.network.unblockAll();
    stage.nodes.forEach(node -> node.disk.setTrouble(SimulatedDisk.Trouble.NONE));
    stage.await(() -> pausedLinks == 0, () -> "a link is still paused");
    stage.nodes.forEach(Faults::start);
    if (kinds.contains(Kind.MERGE)) {
      // A pause outlasts a restart, and a node that was down could not be told to end it.
      stage.await(
          () -> stage.nodes.stream().allMatch(SimulatedNode::isServing),
          () -> "a node does not serve");
      for (SimulatedNode node : stage.nodes) {
        stage.nodes.forEach(other -> tell(node, "AB.PEER RESUME " + other.name));
      }
    }
    stage.await(() -> leaving == null || !leaving.isWaiting(), () -> "AB.LEAVE got no reply");
    timeline.run(
        Math.max(
            hasWeather ? WEATHER_PASSES_WITHIN_MS : 0, stage.linksSettleAtMs - timeline.nowMs()));
    stage.awaitRest();
  }

  private void inject(Kind kind, SimulatedNode node, SimulatedNode other) {
    boolean mayDepart = departing == null && !node.equals(stage.founder());
    switch (kind) {
      case MERGE -> forceMerge(node, other);
      case PARTITION -> {
        stage.network.block(node.address, other.address);
        stage.network.block(other.address, node.address);
      }
      case RESET -> stage.network.resetOne();
      case KILL, POWER_CUT -> {
        // Ending the process of a member that is leaving would call that off.
        if (leaving == null || !node.equals(departing)) {
          node.end(kind == Kind.POWER_CUT);
        }
      }
      case DISK -> {
        stage.mayHaveLostWrites = true;
        node.disk.troubleFor(1000);
      }
      case MOVE -> {
        stage.hasMoved = true;
        tell(
            node,
            "AB.SCOPE ALTER t REPLICAS "
                + timeline.pick(List.of("1", "2", "all"))
                + " TAGS "
                + timeline.pick(List.of("t", "*")));
      }
      case LEAVE -> {
        if (mayDepart) {
          depart(node);
          leaving = stage.connect(node);
          leaving.ask("AB.LEAVE", reply -> {});
        }
      }
      case EVICT -> {
        // The eviction of a voter or a primary halts its scope until an operator resumes that.
        if (mayDepart && stage.mode == Mode.MERGE) {
          depart(node);
          stage.mayHaveLostWrites = true;
          tell(other, "AB.EVICT " + node.name);
        }
      }
    }
  }

  private void depart(SimulatedNode node) {
    departing = node;
    stage.hasDeparture = true;
    stage.hasMoved |= !node.part.profile().tags().isEmpty();
  }

  private void forceMerge(SimulatedNode node, SimulatedNode other) {
    List<SimulatedNode> others =
        timeline.chance(0.7)
            ? stage.nodes.stream().filter(each -> !each.equals(node)).toList()
            : List.of(other);
    others.forEach(each -> tell(node, "AB.PEER PAUSE " + each.name));
    pausedLinks++;
    long apartMs = timeline.random().nextInt(300, 3500);
    timeline.after(apartMs, () -> stage.nodes.forEach(each -> tell(each, "AB.COMPACT")));
    timeline.after(
        apartMs + 200,
        () -> {
          others.forEach(each -> tell(node, "AB.PEER RESUME " + each.name));
          pausedLinks--;
        });
  }

  private void tell(SimulatedNode node, String line) {
    if (node.isServing()) {
      stage.connect(node).ask(line, reply -> {});
    }
  }

  private static void start(SimulatedNode node) {
    if (!node.isAlive()) {
      node.disk.setTrouble(SimulatedDisk.Trouble.NONE);
      node.start();
    }
  }
}
