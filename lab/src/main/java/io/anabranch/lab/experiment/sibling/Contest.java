package io.anabranch.lab.experiment.sibling;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.experiment.Trial;
import io.anabranch.lab.world.Network;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/**
 * Gives every mechanism the same requests. A write reaches a baseline's replica just when it has
 * reached the engine's, so all meet the same races.
 */
final class Contest {
  static final String ENGINE = "Anabranch";
  static final String TIMESTAMPS = "timestamps";
  static final String SERVERS = "server vector a sibling";
  static final String SHARED = "server vector a key";
  static final String CLIENTS = "client vector a sibling";
  static final String PRUNED = "client vector a key, cut to 20";

  /** No timer matters here, and 20 minutes of short ticks would cost more than the requests. */
  private static final int TICK_MS = 200;

  private record Travelling(Dot dot, List<IntConsumer> deliveries) {}

  private record Pending(long dueMs, int key, int client, List<Referee.Seen> seen) {}

  private final Rig rig;
  private final SplittableRandom random;
  private final Map<String, Referee> referees = new LinkedHashMap<>();
  private final List<List<Travelling>> inbound = new ArrayList<>();
  private final Deque<Pending> pending = new ArrayDeque<>();

  private Contest(Rig rig, SplittableRandom random) {
    this.rig = rig;
    this.random = random;
    rig.grow(Mechanism.REPLICAS).forEach(node -> inbound.add(new ArrayList<>()));
    referees.put(ENGINE, new Referee(new EngineMechanism(rig)));
    referees.put(TIMESTAMPS, new Referee(new Timestamps()));
    referees.put(SERVERS, new Referee(new SiblingVectors(Baseline.Put::replica)));
    referees.put(SHARED, new Referee(new SharedVector(Baseline.Put::replica, Integer.MAX_VALUE)));
    referees.put(CLIENTS, new Referee(new SiblingVectors(Baseline.Put::client)));
    referees.put(PRUNED, new Referee(new SharedVector(Baseline.Put::client, 20)));
  }

  static Map<String, Referee.Score> run(Trial trial, Load load) {
    try (Rig rig = new Rig(trial.seed(), TICK_MS)) {
      Contest contest = new Contest(rig, trial.random());
      // With no delay, a write could arrive between the baselines' turn and the engine's.
      rig.network().setWeather(new Network.Weather(1, load.delayMs(), 0, 0, 0));
      contest.serve(load);
      rig.awaitRest();
      IntStream.range(0, Mechanism.REPLICAS).forEach(contest::deliverTo);
      Map<String, Referee.Score> scores = new LinkedHashMap<>();
      contest.referees.forEach((name, referee) -> scores.put(name, referee.score()));
      return scores;
    }
  }

  private void serve(Load load) {
    double nowMs = (double) rig.timeline().nowMs();
    for (int left = load.requests(); left > 0; left--) {
      nowMs += random.nextExponential() * load.durationMs() / load.requests();
      runUntil((long) nowMs);
      int key = load.drawKey(random);
      int client = random.nextInt(load.clients());
      int kind = random.nextInt(100);
      if (kind < load.blindPercent()) {
        write(key, client, referees.values().stream().map(referee -> referee.blind(key)).toList());
      } else {
        int replica = pickReplica();
        List<Referee.Seen> seen =
            referees.values().stream().map(referee -> referee.read(replica, key)).toList();
        if (kind < load.blindPercent() + load.updatePercent()) {
          pending.add(new Pending((long) nowMs + Load.PAUSE_MS, key, client, seen));
        }
      }
    }
    runUntil((long) nowMs + Load.PAUSE_MS);
  }

  private void runUntil(long endMs) {
    while (!pending.isEmpty() && pending.element().dueMs <= endMs) {
      Pending update = pending.remove();
      rig.timeline().run(update.dueMs - rig.timeline().nowMs());
      write(update.key, update.client, update.seen);
    }
    rig.timeline().run(endMs - rig.timeline().nowMs());
  }

  private void write(int key, int client, List<Referee.Seen> seen) {
    int replica = pickReplica();
    List<IntConsumer> deliveries = new ArrayList<>();
    for (Referee referee : referees.values()) {
      deliveries.add(referee.write(replica, key, client, seen.get(deliveries.size())));
    }
    Travelling write = new Travelling(Rig.lastDot(rig.nodes().get(replica)), deliveries);
    IntStream.range(0, Mechanism.REPLICAS)
        .filter(other -> other != replica)
        .forEach(other -> inbound.get(other).add(write));
  }

  private int pickReplica() {
    int replica = random.nextInt(Mechanism.REPLICAS);
    deliverTo(replica);
    return replica;
  }

  private void deliverTo(int replica) {
    VersionVector clock = Rig.replica(rig.nodes().get(replica)).clock();
    for (Iterator<Travelling> each = inbound.get(replica).iterator(); each.hasNext(); ) {
      Travelling write = each.next();
      if (clock.covers(write.dot)) {
        write.deliveries.forEach(delivery -> delivery.accept(replica));
        each.remove();
      }
    }
  }
}
