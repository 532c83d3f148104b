package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.network.Greedy;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Job;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One {@code AB.SYNC}. A plain one trades with each member at once. A group first collects what
 * each has, then pulls from as few as will do, and only then gives each what it lacks, so that all
 * end level.
 */
final class Exchange {
  enum Kind {
    PLAIN,
    GROUP,
    /** A group for another member's, which does not hold these shards. */
    CONVENED
  }

  private static final long RELAYED_WITHIN_MS = 3000;

  final Job job = new Job();
  final List<Leg> legs;

  private final Kind kind;
  private final DataFolder folder;
  private final Traffic traffic;

  /** What the members are to get; null while a group is still pulling. */
  private @Nullable Map<Integer, VersionVector> ours;

  private @Nullable Conveners conveners;
  private long levelAtMs;

  Exchange(Collection<String> names, Kind kind, DataFolder folder, Traffic traffic, long nowMs) {
    this.legs = names.stream().map(name -> new Leg(name, kind == Kind.PLAIN, nowMs)).toList();
    this.kind = kind;
    this.folder = folder;
    this.traffic = traffic;
  }

  /** Call it only when all is committed, and its legs have been watched. */
  void step(List<Link> links, LongSupplier numbers, Members members, long nowMs) {
    List<Leg> going = legs.stream().filter(leg -> !leg.isOver()).toList();
    if (ours == null && (kind == Kind.PLAIN || hasPulledAll(going))) {
      Map<Integer, VersionVector> clocks = new HashMap<>();
      folder.shards().forEach(shard -> clocks.put(shard.id(), shard.replica().clock().copy()));
      ours = clocks;
      going.forEach(leg -> leg.isOpen = true);
    }
    going.forEach(leg -> leg.review(folder, ours));
    if (!legs.stream().allMatch(Leg::isOver)) {
      return;
    }
    if (conveners == null) {
      levelAtMs = nowMs;
      Set<String> level =
          legs.stream()
              .filter(leg -> kind == Kind.GROUP && leg.done)
              .map(leg -> leg.name)
              .collect(Collectors.toSet());
      conveners =
          new Conveners(
              links.stream()
                  .filter(link -> link.report != null && level.contains(link.peerName()))
                  .toList(),
              folder,
              numbers);
    }
    List<String> elsewhere = conveners.failures(links);
    List<String> unlevel =
        kind == Kind.PLAIN
            ? List.of()
            : legs.stream()
                .filter(leg -> !leg.done && isRelayedAndUnlevel(leg, members))
                .map(
                    leg ->
                        leg.name
                            + " is in touch only through others, which have not brought it level")
                .toList();
    if (elsewhere != null && (unlevel.isEmpty() || nowMs - levelAtMs >= RELAYED_WITHIN_MS)) {
      conclude(Stream.concat(elsewhere.stream(), unlevel.stream()).toList());
    }
  }

  private boolean isRelayedAndUnlevel(Leg leg, Members members) {
    Map<Integer, VersionVector> given = Objects.requireNonNull(ours);
    return members.roster().named(leg.name).stream()
        .map(run -> members.acknowledgements().freshFrom(run.incarnation()))
        .filter(Objects::nonNull)
        .anyMatch(
            report -> {
              leg.theirs = leg.theirs == null ? report : leg.theirs;
              return Leg.lackedHere(folder, leg.theirs, report)
                      + Leg.lackedThere(folder, given, report)
                  > 0;
            });
  }

  void onConvened(Link link, Message.Convened answer) {
    if (conveners != null) {
      conveners.onAnswer(link, answer);
    }
  }

  private boolean hasPulledAll(List<Leg> going) {
    if (going.stream()
        .anyMatch(leg -> leg.theirs == null || (leg.isOpen && leg.gain(folder) > 0))) {
      return false;
    }
    Leg richest = Greedy.best(going, leg -> leg.gain(folder));
    if (richest != null) {
      richest.isOpen = true;
      traffic.groupPulls++;
    }
    return richest == null;
  }

  private void conclude(List<String> elsewhere) {
    boolean brokeOff = legs.stream().anyMatch(leg -> !leg.done && leg.reached);
    boolean reachedNobody =
        kind != Kind.CONVENED && !legs.isEmpty() && legs.stream().noneMatch(leg -> leg.done);
    if (brokeOff || reachedNobody || !elsewhere.isEmpty()) {
      job.fail(
          Stream.concat(
                  legs.stream().map(leg -> leg.failure).filter(Objects::nonNull),
                  elsewhere.stream())
              .collect(Collectors.joining("; ")));
    } else {
      job.succeed();
    }
  }
}
