package io.anabranch.lab.simulation;

import io.anabranch.engine.host.Address;
import io.anabranch.lab.world.Network;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Which members are in touch, and what their clocks may have said. It goes by the simulated wires
 * and the true time, and never asks an engine.
 */
final class Contacts implements Network.Tap {
  /** Longer than two heartbeats. */
  private static final long MAX_GAP_MS = 1200;

  /** A link that has been in use for so long has carried a report each way. */
  static final long STEADY_MS = 3000;

  /** The oldest that the last report over such a link can be. */
  static final long MAX_REPORT_AGE_MS = 2000;

  /** The frames from one machine to another. */
  private static final class Flow {
    long sinceMs;
    long lastMs;
  }

  private final Stage stage;
  private final Map<List<Address>, Flow> flows = new HashMap<>();

  private final Set<List<Address>> blocked = new HashSet<>();
  private long blockedSinceMs;

  /** The longest that pauses and blocked routes together can have held a report up. */
  private long heldUpMs;

  /** Until this time, connections may have broken. */
  private long unreliableUntilMs;

  Contacts(Stage stage) {
    this.stage = stage;
  }

  @Override
  public void sent(Address from, Address to, int bytes) {
    long nowMs = stage.timeline.nowMs();
    Flow flow = flowOf(from, to);
    if (nowMs - flow.lastMs > MAX_GAP_MS || blocked.contains(List.of(from, to))) {
      flow.sinceMs = nowMs;
    }
    flow.lastMs = nowMs;
  }

  void block(Machine from, Machine to) {
    blockedSinceMs = blocked.isEmpty() ? stage.timeline.nowMs() : blockedSinceMs;
    blocked.add(List.of(from.address, to.address));
    stage.network.block(from.address, to.address);
  }

  void unblockAll() {
    heldUpMs += blocked.isEmpty() ? 0 : stage.timeline.nowMs() - blockedSinceMs;
    blocked.clear();
    stage.network.unblockAll();
  }

  void notePause(long durationMs) {
    heldUpMs += durationMs;
  }

  void setUnreliableUntil(long timeMs) {
    unreliableUntilMs = timeMs;
  }

  void noteReset() {
    unreliableUntilMs = Math.max(unreliableUntilMs, stage.timeline.nowMs());
  }

  /** The other members of which this process surely has a recent report. */
  List<Machine> inTouchWith(NodeProcess process) {
    Machine own = process.machine;
    return !isSteady(own) || unreliableUntilMs > stage.timeline.nowMs() - STEADY_MS
        ? List.of()
        : stage.machines.stream()
            .filter(other -> !other.equals(own) && isSteady(other))
            .filter(other -> flows(own, other) && flows(other, own))
            .toList();
  }

  /** No other member's clock, as this process last heard it, can say less than this now. */
  long earliestSecondOpinionMs(NodeProcess process) {
    return othersThan(process).mapToLong(other -> other.lowestSkewMs).min().stream()
        .map(skewMs -> stage.trueMs() + skewMs - heldUpMs - MAX_REPORT_AGE_MS)
        .findAny()
        .orElse(Long.MAX_VALUE);
  }

  /** No other member's clock, as this process last heard it, can say more than this now. */
  long latestSecondOpinionMs(NodeProcess process) {
    return process.hasBeenInTouch()
        ? stage.trueMs()
            + othersThan(process).mapToLong(other -> other.highestSkewMs).max().orElseThrow()
        : Long.MAX_VALUE;
  }

  private Stream<Machine> othersThan(NodeProcess process) {
    return stage.allMachines().filter(other -> !other.equals(process.machine));
  }

  private boolean isSteady(Machine machine) {
    return machine.isServing()
        && stage.isSurelyMember(machine)
        && !machine.config.containsKey("bandwidth")
        && Math.max(machine.startedAtMs, machine.pausedUntilMs)
            <= stage.timeline.nowMs() - STEADY_MS;
  }

  private boolean flows(Machine from, Machine to) {
    Flow flow = flowOf(from.address, to.address);
    long nowMs = stage.timeline.nowMs();
    return flow.sinceMs <= nowMs - STEADY_MS && flow.lastMs >= nowMs - MAX_GAP_MS;
  }

  private Flow flowOf(Address from, Address to) {
    return flows.computeIfAbsent(List.of(from, to), route -> new Flow());
  }
}
