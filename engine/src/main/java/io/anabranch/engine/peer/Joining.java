package io.anabranch.engine.peer;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Reporter;
import io.anabranch.engine.member.Roster;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.storage.ClusterId;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Identity;
import io.anabranch.engine.storage.Shard;
import java.io.IOException;
import java.util.Collection;
import java.util.function.LongPredicate;

/** Takes a node from an empty folder to being a registered member with its first copy. */
final class Joining {
  private final Member self;
  private final DataFolder folder;
  private final Roster roster;
  private final Reporter reporter;
  private final Host host;
  private boolean sponsored;

  Joining(Member self, DataFolder folder, Roster roster, Reporter reporter, Host host) {
    this.self = self;
    this.folder = folder;
    this.roster = roster;
    this.reporter = reporter;
    this.host = host;
  }

  void found() {
    ClusterId cluster = new ClusterId(host.random().nextLong(), host.random().nextLong());
    if (become(cluster, true)) {
      host.events().info("Founded cluster " + cluster + " as " + self.name());
      host.events().ready();
    }
  }

  void adopt(ClusterId cluster, Member sponsor) {
    if (become(cluster, false)) {
      host.events()
          .info(
              "Joining cluster "
                  + cluster
                  + " through "
                  + sponsor.name()
                  + ", and loading the first copy");
    }
  }

  /** Call it only when all is committed, and the disk takes writes. */
  void step(Identity identity, Collection<Link> links, LongPredicate isSilent) {
    if (identity.complete() && !identity.name().equals(self.name())) {
      become(identity.cluster(), true);
    } else if (!identity.complete() && roster.hasRegistered()) {
      Replica system = folder.shard(Shard.SYSTEM).replica();
      Dot registration = new Dot(system.origin(), system.clock().get(system.origin()));
      reporter.await(Shard.SYSTEM, registration.counter());
      sponsored |=
          links.stream()
              .anyMatch(
                  link ->
                      link.report != null
                          && link.report.complete()
                          && link.report.shard(Shard.SYSTEM).durable().covers(registration));
      if (sponsored
          && links.stream()
              .anyMatch(link -> link.firstCopy != null && link.firstCopy.isAppliedIn(folder))
          && become(identity.cluster(), true)) {
        reporter.hurry();
        host.events().info("Joined cluster " + identity.cluster() + " as " + self.name());
        host.events().ready();
      }
    }
    if (folder.health().refusal() == null) {
      roster.register(self, isSilent);
    }
  }

  /**
   * A newcomer takes no data until a member knows of it for good, or clean-up would not wait for
   * it.
   */
  boolean mayLoad() {
    return sponsored || folder.isComplete();
  }

  private boolean become(ClusterId cluster, boolean complete) {
    try {
      folder.become(new Identity(cluster, self.name(), complete));
      return true;
    } catch (IOException problem) {
      if (folder.identity() == null) {
        host.events().fatal("The data folder cannot be written: " + problem.getMessage());
      }
      return false;
    }
  }
}
