package io.anabranch.engine.member;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Identity;
import io.anabranch.engine.storage.Job;
import io.anabranch.engine.storage.Shard;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** How members go and come back: this node's leaving, evictions made here, and rejoining. */
public final class Departures {
  private static final long EXPLAIN_AFTER_MS = 5000;

  private record PendingEviction(String name, Job job) {}

  private final Self self;
  private final Roster roster;
  private final Acknowledgements acknowledgements;
  private final Reporter reporter;
  private final DataFolder folder;
  private final Events events;
  private final Clock clock;
  private final List<Job> leaves = new ArrayList<>();
  private final List<PendingEviction> evictions = new ArrayList<>();

  /** The write that a receipt must cover. */
  private @Nullable Dot notice;

  private @Nullable Job rejoining;
  private @Nullable Job compacting;
  private long leavingSinceMs;
  private boolean handedOver;
  private boolean leftInThisRun;
  private boolean saidEvicted;

  public Departures(Members members, DataFolder folder, Host host) {
    this.self = members.self();
    this.roster = members.roster();
    this.acknowledgements = members.acknowledgements();
    this.reporter = members.reporter();
    this.folder = folder;
    this.events = host.events();
    this.clock = host.clock();
  }

  /** Stops writing, and leaves once a member that stays has on disk all that this node has. */
  public Job leave() {
    Job job = new Job();
    if (self.status() == Self.Status.LEFT) {
      job.succeed();
    } else {
      leaves.add(job);
      self.setLeaving(true);
      leavingSinceMs = clock.monotonicMs();
      reporter.hurry();
    }
    return job;
  }

  /** Over once the eviction is on this node's disk. */
  public Job evict(String name) {
    PendingEviction eviction = new PendingEviction(name, new Job());
    evictions.add(eviction);
    return eviction.job;
  }

  /** Makes a node that has left, or was evicted, a member again. */
  public Job rejoin() {
    rejoining = rejoining != null ? rejoining : new Job();
    return rejoining;
  }

  /** Call it only when all is committed; it may write to the system shard. */
  public void tick() {
    Eviction eviction = self.eviction();
    if (eviction != null && !saidEvicted) {
      events.warn(
          "This node was evicted at "
              + eviction.by()
              + ". It goes on serving its own data, and has no links. AB.REJOIN makes it a member again, with all its writes");
    }
    saidEvicted = eviction != null;
    if (!leaves.isEmpty() || handedOver) {
      advanceLeave();
    }
    evictions.removeIf(this::advance);
    if (rejoining != null) {
      advanceRejoin(rejoining);
      rejoining = rejoining.isOver() ? null : rejoining;
    }
  }

  private boolean advance(PendingEviction eviction) {
    Dot written = roster.lastWrite();
    if (folder.health().refusal() != null) {
      eviction.job.fail("the eviction may not be on disk: " + folder.health().refusal());
    } else if (!roster.named(eviction.name).isEmpty()) {
      roster.evict(eviction.name, self.member());
      folder.requestSync();
    } else if (written == null || folder.shard(Shard.SYSTEM).durable().covers(written)) {
      events.info("Evicted " + eviction.name);
      eviction.job.succeed();
    } else {
      folder.requestSync();
    }
    return eviction.job.isOver();
  }

  private void advanceRejoin(Job job) {
    Eviction eviction = self.eviction();
    if (!self.isOut()) {
      job.succeed();
    } else if (leftInThisRun) {
      // The members may have dropped the markers of this run's totals, so it must add to none
      // again.
      job.fail("this process has left; restart the node, and then run AB.REJOIN");
    } else if (roster.named(self.name()).stream()
        .anyMatch(member -> member.id() != self.member().id())) {
      job.fail(
          "the name "
              + self.name()
              + " has been taken since; restart with another --name to rejoin");
    } else if (folder.health().refusal() != null) {
      job.fail(folder.health().refusal());
    } else if (!(eviction != null && retract(eviction))
        && (compacting == null || compacting.isOver())) {
      try {
        self.rejoin(Objects.requireNonNull(folder.identity()));
        events.info("Rejoining as " + self.name());
        job.succeed();
      } catch (IOException problem) {
        job.fail(problem.getMessage());
      }
    }
  }

  private boolean retract(Eviction own) {
    List<String> names = roster.retractEvictions(self.member(), own);
    if (!names.isEmpty()) {
      events.warn(
          "Taking back this node's evictions of "
              + String.join(", ", names)
              + ", which those who evicted it did not know of");
      // Replayed from the log, the evictions would hold for a moment.
      compacting = folder.shard(Shard.SYSTEM).snapshots().compact();
    }
    return !names.isEmpty();
  }

  private void advanceLeave() {
    leaves.removeIf(Job::isAbandoned);
    if (handedOver) {
      withdraw();
    } else if (self.eviction() != null) {
      endLeave("this node was evicted, so no member takes its writes; run AB.REJOIN first");
    } else if (leaves.isEmpty()) {
      endLeave("it was called off");
    } else if (others().allMatch(this::isLeaving)) {
      endLeave("no other member stays to hold this node's writes");
    } else if (folder.dataShards().stream().anyMatch(this::hasNoHeir)) {
      endLeave(
          "no other member may hold some of this node's data; see AB.SCOPE LIST, and the members' --tags");
    } else if (folder.health().refusal() != null) {
      endLeave(folder.health().refusal());
    } else if (notice == null || !folder.shard(Shard.SYSTEM).replica().clock().covers(notice)) {
      roster.renew(self.member());
      notice = roster.lastWrite();
    } else {
      Dot written = notice;
      if (clock.monotonicMs() - leavingSinceMs >= EXPLAIN_AFTER_MS) {
        leavingSinceMs = Long.MAX_VALUE;
        events.warn(
            "Leaving waits for a member to take this node's data, and writes are refused. Closing the connection that asked calls it off");
      }
      // A receipt from before the notice could be from a member that counts on this one in turn.
      handedOver =
          folder.merges().isIdle()
              && reports()
                  .anyMatch(
                      report ->
                          report.keeps(Shard.SYSTEM)
                              && report.shard(Shard.SYSTEM).durable().covers(written))
              && folder.dataShards().stream().allMatch(shard -> isHandedOver(shard, written));
    }
  }

  /** Some member has it all, and so have those of a created scope's owners that are in touch. */
  private boolean isHandedOver(Shard shard, Dot written) {
    VersionVector held = shard.replica().clock();
    Predicate<Report> isReceipt =
        report ->
            report.keeps(shard.id())
                && report.shard(Shard.SYSTEM).durable().covers(written)
                && report.shard(shard.id()).durable().covers(held);
    List<String> owners = shard.id() == Shard.DATA ? List.of() : roster.atlas().owners(shard.id());
    if (shard.duty() != Shard.Duty.NONE) {
      return false;
    }
    return held.size() == 0
        || (reports().anyMatch(isReceipt)
            && others()
                .filter(member -> owners.contains(member.name()))
                .map(member -> acknowledgements.freshFrom(member.incarnation()))
                .filter(Objects::nonNull)
                .allMatch(isReceipt));
  }

  private boolean hasNoHeir(Shard shard) {
    Atlas atlas = roster.atlas();
    return shard.replica().clock().size() > 0
        && atlas.owners(shard.id()).stream().allMatch(self.name()::equals)
        && atlas.holders(shard.id()).stream().allMatch(holder -> holder.id() == self.member().id())
        && atlas.isLeaving(self.incarnation());
  }

  private void withdraw() {
    if (folder.health().refusal() != null) {
      return;
    }
    Dot written = Objects.requireNonNull(roster.lastWrite());
    if (self.eviction() == null && roster.contains(self.incarnation())) {
      roster.withdraw(self.member());
    } else if (self.eviction() != null
        || reports().anyMatch(report -> report.shard(Shard.SYSTEM).durable().covers(written))) {
      try {
        self.become(Objects.requireNonNull(folder.identity()).cluster(), Identity.Stage.LEFT);
        events.info(
            "Left the cluster. Other members hold all that this node has, so it can be stopped");
        leftInThisRun = true;
        endLeave(null);
      } catch (IOException problem) {
        events.warn("Leaving waits for the disk: " + problem.getMessage());
      }
    }
  }

  private void endLeave(@Nullable String failure) {
    leaves.forEach(failure == null ? Job::succeed : job -> job.fail(failure));
    leaves.clear();
    notice = null;
    handedOver = false;
    self.setLeaving(false);
    reporter.hurry();
  }

  private boolean isLeaving(Member member) {
    Heard heard = acknowledgements.from(member.incarnation());
    return heard != null
        && heard.latest().leaving()
        && acknowledgements.isInTouch(member.incarnation());
  }

  private Stream<Member> others() {
    return roster.members().stream().filter(member -> member.id() != self.member().id());
  }

  private Stream<Report> reports() {
    return others()
        .map(member -> acknowledgements.from(member.incarnation()))
        .filter(Objects::nonNull)
        .map(Heard::latest);
  }
}
