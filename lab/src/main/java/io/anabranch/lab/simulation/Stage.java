package io.anabranch.lab.simulation;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.host.Address;
import io.anabranch.lab.model.Draft;
import io.anabranch.lab.model.ListOrder;
import io.anabranch.lab.model.Write;
import io.anabranch.lab.world.Network;
import io.anabranch.lab.world.NetworkPlan;
import io.anabranch.lab.world.SimulatedDisk;
import io.anabranch.lab.world.SimulatedNode;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** All that the parts of one run share. */
final class Stage {
  /** Where a write was made, and the furthest that the clock there had got by then. */
  record Source(NodeProcess process, long highestWallMs) {}

  final Timeline timeline;
  final Plan plan;
  final Network network;
  final NetworkPlan networkPlan;
  final Tampering tampering;
  final KeyLayout layout;
  final ListOrder order = new ListOrder();
  final Oracle oracle = new Oracle(this);
  final CopiesCheck copies = new CopiesCheck(this);
  final MemoryCheck memory = new MemoryCheck(this);
  final StrandedWrites stranded = new StrandedWrites(this);
  final Contacts contacts = new Contacts(this);
  final List<Machine> machines = new ArrayList<>();
  final List<Machine> founders = new ArrayList<>();

  /** Those that left or were evicted, and are never started again. */
  final List<Machine> retired = new ArrayList<>();

  final Map<String, Long> counts = new TreeMap<>();
  boolean healing;

  /** Whether all machines have been linked since the healing began. */
  boolean linked;

  /** The strings in the reply that is being compared, which settle an order that was open. */
  List<String> replyWords = List.of();

  private final IdentityHashMap<Write, Source> sources = new IdentityHashMap<>();
  private final Map<Long, NodeProcess> writers = new HashMap<>();

  Stage(Timeline timeline, Tampering tampering) {
    this.timeline = timeline;
    this.tampering = tampering;
    this.plan = Plan.draw(timeline);
    this.networkPlan = new NetworkPlan(timeline, "m");
    this.network = new Network(timeline, tampering::batch);
    this.layout = new KeyLayout(plan);
    network.setTap(contacts);
  }

  /** What a right clock says. */
  long trueMs() {
    return SimulatedNode.EPOCH_MS + timeline.nowMs();
  }

  void record(NodeProcess process, int shard, Draft draft, String what, Dot first, Dot last) {
    Write write = layout.history(shard).add(draft, what, first, last);
    sources.put(write, new Source(process, process.machine.highestWallMs));
    writers.put(last.origin(), process);
  }

  Source sourceOf(Write write) {
    return Objects.requireNonNull(sources.get(write));
  }

  /** The process that has written under an origin. */
  NodeProcess processOf(long origin) {
    return Objects.requireNonNull(writers.get(origin));
  }

  /** Whether every member must know of this machine, and count it as one of them. */
  boolean isSurelyMember(Machine machine) {
    return !hasNamesake(machine)
        && (linked ? machines.contains(machine) : founders.contains(machine) && !machine.wasOut());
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
