package io.anabranch.lab.simulation;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.member.Self;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.world.Errand;
import io.anabranch.lab.world.Timeline;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** Runs the commands that manage a cluster, and holds each to what its reply promises. */
final class Operator {
  private static final long ROUND_MS = 700;
  private static final long PATIENCE_MS = 15_000;

  /** After this, a fetch no longer waits for the slower members. */
  private static final long FETCH_PATIENCE_MS = 1000;

  private final Stage stage;
  private final Timeline timeline;

  Operator(Stage stage) {
    this.stage = stage;
    this.timeline = stage.timeline;
  }

  void compact(NodeProcess process) {
    run(process, List.of("AB.COMPACT"), () -> stage.count("compactions"));
  }

  void pauseOrResume(NodeProcess process, Machine other) {
    boolean paused = process.cluster().exchanges().isPaused(other.name);
    run(
        process,
        List.of("AB.PEER", paused ? "RESUME" : "PAUSE", other.name),
        () -> stage.count("links paused or resumed"));
  }

  /** Unless the peer has restarted, each must then have all that the other had. */
  void sync(NodeProcess process, Machine other) {
    NodeProcess peer = other.process;
    VersionVector ours = process.committed();
    VersionVector theirs = peer == null ? new VersionVector() : peer.committed();
    run(
        process,
        List.of("AB.SYNC", other.name),
        () -> {
          if (peer != null && peer.isAlive() && !stage.hasNamesake(other)) {
            Violation.require(
                peer.clock().covers(ours) && process.clock().covers(theirs),
                Violation.Kind.CONVERGENCE,
                () ->
                    "AB.SYNC of "
                        + process.machine.label
                        + " with "
                        + other.label
                        + " returned early");
            stage.count("exchanges checked");
          }
        });
  }

  /** A quick {@code OK} means that the key shows all that the members in touch had. */
  void fetch(NodeProcess process, String key) {
    int shard = stage.layout.shardOf(key);
    if (!process.holds(List.of(shard))) {
      return;
    }
    long startedAtMs = timeline.nowMs();
    Map<Machine, VersionVector> theirs = new HashMap<>();
    for (Machine member : stage.contacts.inTouchWith(process)) {
      NodeProcess peer = Objects.requireNonNull(member.process);
      if (peer.holds(List.of(shard))) {
        theirs.put(member, peer.committed().meet(peer.clockOf(shard)));
      }
    }
    run(
        process,
        List.of("AB.FETCH", key),
        () -> {
          theirs.keySet().retainAll(stage.contacts.inTouchWith(process));
          if (timeline.nowMs() - startedAtMs < FETCH_PATIENCE_MS && !theirs.isEmpty()) {
            Violation.require(
                theirs.values().stream().allMatch(process.view().clockOf(key)::covers),
                Violation.Kind.STATE,
                () -> "AB.FETCH of " + key + " at " + process.machine.label + " missed a write");
            stage.count("fetches checked");
          }
        });
  }

  /** A token is honoured exactly where all is there that its connection could have seen. */
  void handOverSession(NodeProcess from, NodeProcess to) {
    Errand first = new Errand(timeline, from);
    VersionVector before = from.committed().meet(from.clockOf(Shard.DATA));
    first.ask(
        List.of("EXISTS", "session"),
        read -> {
          VersionVector after = from.clockOf(Shard.DATA).copy();
          first.askOnce(
              List.of("AB.TOKEN"), token -> awaitToken(to, String.valueOf(token), before, after));
        });
  }

  void leave(NodeProcess process) {
    Machine machine = process.machine;
    stage.machines.stream()
        .filter(twin -> twin.name.equals(machine.name))
        .forEach(twin -> twin.askedToLeaveAtMs = timeline.nowMs());
    machine.firstLeaveAtMs = Math.min(machine.firstLeaveAtMs, timeline.nowMs());
    VersionVector held = process.committed();
    process.wasAskedToLeave = true;
    Errand errand =
        run(
            process,
            List.of("AB.LEAVE"),
            () -> {
              Violation.require(
                  stage
                      .allMachines()
                      .anyMatch(
                          other ->
                              !other.equals(machine)
                                  && other.recoverableSince(machine.firstLeaveAtMs).covers(held)),
                  Violation.Kind.DURABILITY,
                  () -> machine.label + " left, and no other disk has its writes");
              stage.count("leaves");
            });
    timeline.after(timeline.random().nextInt(40 * stage.plan.stepMs() + 3000), errand::hangUp);
  }

  void evict(NodeProcess process, Machine victim) {
    stage
        .allMachines()
        .filter(machine -> machine.name.equals(victim.name))
        .forEach(machine -> machine.evictedAtMs = timeline.nowMs());
    stage.stranded.noteCopyInUse();
    run(process, List.of("AB.EVICT", victim.name), () -> stage.count("evictions"));
  }

  void rejoinIfOut(NodeProcess process) {
    if (process.cluster().self().status() == Self.Status.LEFT && process.wasAskedToLeave) {
      run(process, List.of("AB.REJOIN"), () -> {});
      timeline.after(20, () -> restart(process));
    } else if (process.cluster().self().isOut()) {
      run(process, List.of("AB.REJOIN"), () -> stage.count("rejoins"));
    }
  }

  /** Retires some of those who went. From now on the others rejoin, and every pause is lifted. */
  void heal() {
    for (Machine machine : List.copyOf(stage.machines)) {
      boolean othersStay =
          stage.machines.stream().anyMatch(other -> !other.equals(machine) && other.hasServed);
      if (machine.wasOut() && othersStay && !stage.hasNamesake(machine) && timeline.chance(0.5)) {
        timeline.note(machine.label + " is gone for good");
        machine.end(Machine.Ending.POWER_CUT);
        stage.machines.remove(machine);
        stage.retired.add(machine);
        stage.stranded.noteLoss(machine, machine.held(), new VersionVector());
        stage.count("members gone for good");
      }
    }
    if (stage.allMachines().anyMatch(Machine::wasOut)) {
      timeline.after(PATIENCE_MS, this::introduceIfApart);
    }
    tidy();
  }

  private static void restart(NodeProcess process) {
    if (process.isAlive()) {
      process.machine.end(Machine.Ending.STOP);
      process.machine.start();
    }
  }

  private void tidy() {
    for (Machine machine : stage.machines) {
      NodeProcess process = machine.process;
      if (process == null) {
        continue;
      }
      rejoinIfOut(process);
      stage
          .allMachines()
          .filter(
              other -> process.isServing() && process.cluster().exchanges().isPaused(other.name))
          .forEach(other -> run(process, List.of("AB.PEER", "RESUME", other.name), () -> {}));
      stage.retired.stream()
          .filter(
              gone ->
                  process.isServing()
                      && process.cluster().members().stream()
                          .anyMatch(member -> member.name().equals(gone.name)))
          .forEach(gone -> evict(process, gone));
    }
    timeline.after(ROUND_MS, this::tidy);
  }

  /** Nodes that know only of members who are gone, or that evicted each other, need --join. */
  private void introduceIfApart() {
    if (stage.linked) {
      return;
    }
    stage.count("runs that needed --join again");
    for (Machine machine : stage.machines) {
      machine.end(Machine.Ending.STOP);
      machine.join =
          stage.machines.stream()
              .filter(other -> !other.equals(machine))
              .map(other -> other.address)
              .toList();
      machine.start();
    }
  }

  private void awaitToken(NodeProcess to, String token, VersionVector least, VersionVector most) {
    boolean due = to.committed().covers(most);
    new Errand(timeline, to)
        .askOnce(
            stage.tampering.request(
                List.of("AB.AFTER", token, Integer.toString(timeline.random().nextInt(300)))),
            reply -> {
              Violation.require(
                  "OK".equals(reply)
                      ? to.clock().covers(least)
                      : !due && String.valueOf(reply).contains("BEHIND"),
                  Violation.Kind.CAUSALITY,
                  () -> "AB.AFTER at " + to.machine.label + " gave " + reply);
              stage.count("tokens checked");
            });
  }

  Errand run(NodeProcess process, List<String> words, Runnable ifOk) {
    String what = String.join(" ", words) + " at " + process.machine.label;
    timeline.note(what);
    Errand errand = new Errand(timeline, process);
    errand.askOnce(
        stage.tampering.request(words),
        reply -> {
          timeline.note(what + " gave " + reply);
          if ("OK".equals(reply)) {
            ifOk.run();
          }
        });
    return errand;
  }
}
