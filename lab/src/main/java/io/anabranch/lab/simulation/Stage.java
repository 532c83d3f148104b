package io.anabranch.lab.simulation;

import io.anabranch.engine.host.Address;
import io.anabranch.lab.model.History;
import io.anabranch.lab.model.ListOrder;
import io.anabranch.lab.world.Network;
import io.anabranch.lab.world.NetworkPlan;
import io.anabranch.lab.world.SimulatedDisk;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** All that the parts of one run share. */
final class Stage {
  final Timeline timeline;
  final Plan plan;
  final Network network;
  final NetworkPlan networkPlan;
  final Tampering tampering;
  final History history = new History();
  final ListOrder order = new ListOrder();
  final Oracle oracle = new Oracle(this);
  final List<Machine> machines = new ArrayList<>();
  final List<Machine> founders = new ArrayList<>();

  /** Those that left or were evicted, and are never started again. */
  final List<Machine> retired = new ArrayList<>();

  final Map<String, Long> counts = new TreeMap<>();
  boolean healing;

  /** Whether all machines have been linked since the healing began. */
  boolean linked;

  Stage(Timeline timeline, Tampering tampering) {
    this.timeline = timeline;
    this.tampering = tampering;
    this.plan = Plan.draw(timeline);
    this.networkPlan = new NetworkPlan(timeline, "m");
    this.network = new Network(timeline, tampering::batch);
  }

  /** Adds a machine that is not started yet, named after itself unless a name is given. */
  Machine addMachine(@Nullable String name, SimulatedDisk disk, List<Address> join) {
    String label = "m" + machines.size();
    Machine machine = new Machine(this, label, name == null ? label : name, disk, join);
    machines.add(machine);
    return machine;
  }

  /** The processes that would answer a client now. */
  List<NodeProcess> serving() {
    return machines.stream()
        .map(machine -> machine.process)
        .filter(process -> process != null && process.isServing())
        .toList();
  }

  Stream<Machine> allMachines() {
    return Stream.concat(machines.stream(), retired.stream());
  }

  boolean hasNamesake(Machine machine) {
    return machines.stream()
        .anyMatch(other -> !other.equals(machine) && other.name.equals(machine.name));
  }

  void count(String what) {
    counts.merge(what, 1L, Long::sum);
  }
}
