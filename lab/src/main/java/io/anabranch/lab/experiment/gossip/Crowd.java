package io.anabranch.lab.experiment.gossip;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.gossip.Gossip;
import io.anabranch.engine.network.Ring;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * Members that run only the product's {@link Gossip}, over the links that a large cluster keeps. A
 * thousand whole engines would not fit one process: each keeps a clock entry for every member.
 */
final class Crowd {
  private static final long NEWS = 1;
  private static final int MAX_DELAY_MS = 50;

  private final Timeline timeline;
  private final int capBytes;
  private final List<Gossip> members = new ArrayList<>();
  private final List<List<Integer>> links = new ArrayList<>();
  private final List<Long> ids = new ArrayList<>();
  private final Set<Integer> dead = new HashSet<>();
  private int largestBytes;
  private long sentBytes;

  Crowd(int size, int capBytes, long seed) {
    this.timeline = new Timeline(seed, null);
    this.capBytes = capBytes;
    for (int own = 0; own < size; own++) {
      ids.add(timeline.random().nextLong());
      members.add(new Gossip(ids.get(own), timeline.random()));
      links.add(new ArrayList<>());
    }
    for (int own = 0; own < size; own++) {
      members.get(own).setMembers(ids, 0);
      for (int other : Ring.calledFrom(own, size)) {
        if (!links.get(own).contains(other)) {
          links.get(own).add(other);
          links.get(other).add(own);
        }
      }
      int index = own;
      timeline.after(timeline.random().nextLong(Gossip.ROUND_MS), () -> gossipFrom(index));
    }
  }

  int largestBytes() {
    return largestBytes;
  }

  double bytesPerMemberSecond() {
    return sentBytes * 1000.0 / timeline.nowMs() / members.size();
  }

  void run(long durationMs) {
    timeline.run(durationMs);
  }

  /** Has so many members say something new at once; returns the mean seconds until all know it. */
  double secondsToReachAll(int speakers) {
    long startMs = timeline.nowMs();
    List<Integer> unheard = new ArrayList<>();
    for (int i = 0; i < speakers; i++) {
      unheard.add(i * members.size() / speakers);
      members.get(unheard.get(i)).publish(NEWS, startMs);
    }
    long totalMs = 0;
    while (!unheard.isEmpty()) {
      Violation.require(
          timeline.nowMs() - startMs < 1_000_000,
          Violation.Kind.CONVERGENCE,
          () -> "news did not reach everyone");
      timeline.run(100);
      totalMs += 100L * unheard.size();
      unheard.removeIf(
          speaker ->
              members.stream()
                  .allMatch(each -> each.valueOf(ids.get(speaker), NEWS, -1) == startMs));
    }
    return totalMs / 1000.0 / speakers;
  }

  /** The share of all pairs in which one suspects the other. Ask before any has ended. */
  double falselySuspected() {
    long count = IntStream.range(0, members.size()).mapToLong(this::suspectersOf).sum();
    return (double) count / members.size() / (members.size() - 1);
  }

  /** Ends a member; returns the seconds until all others suspect it. */
  double secondsToSuspect(int subject) {
    long startMs = timeline.nowMs();
    dead.add(subject);
    Violation.require(
        timeline.runUntil(() -> suspectersOf(subject) == members.size() - dead.size(), 1_000_000),
        Violation.Kind.CONVERGENCE,
        () -> "a dead member was not suspected");
    return (timeline.nowMs() - startMs) / 1000.0;
  }

  private long suspectersOf(int subject) {
    return IntStream.range(0, members.size())
        .filter(own -> own != subject && !dead.contains(own))
        .filter(
            own ->
                Objects.requireNonNull(members.get(own).livenessOf(ids.get(subject)))
                    .isSuspected(timeline.nowMs()))
        .count();
  }

  private void gossipFrom(int own) {
    if (!dead.contains(own)) {
      send(own, timeline.pick(links.get(own)), members.get(own).open(capBytes));
      timeline.after(Gossip.ROUND_MS, () -> gossipFrom(own));
    }
  }

  private void send(int from, int to, Bytes message) {
    largestBytes = Math.max(largestBytes, message.length());
    sentBytes += message.length();
    timeline.after(
        timeline.random().nextInt(1, MAX_DELAY_MS),
        () -> {
          Bytes reply =
              dead.contains(to)
                  ? null
                  : members.get(to).receive(message, capBytes, timeline.nowMs());
          if (reply != null) {
            send(to, from, reply);
          }
        });
  }
}
