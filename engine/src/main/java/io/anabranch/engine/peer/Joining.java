package io.anabranch.engine.peer;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.file.ClusterId;
import io.anabranch.engine.format.Format;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.member.Acknowledgements;
import io.anabranch.engine.member.Custody;
import io.anabranch.engine.member.Heard;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.member.Report;
import io.anabranch.engine.member.Reporter;
import io.anabranch.engine.member.Roster;
import io.anabranch.engine.member.Self;
import io.anabranch.engine.scope.Rule;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Identity;
import io.anabranch.engine.storage.Shard;
import java.io.IOException;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Takes a node from an empty folder to being a registered member with its first copy. */
final class Joining {
  private static final long EXPLAIN_AFTER_MS = 5000;

  private final Self self;
  private final DataFolder folder;
  private final Roster roster;
  private final Acknowledgements acknowledgements;
  private final Reporter reporter;
  private final Host host;
  private final Custody custody;
  private final Part part;
  private final int sponsors;
  private boolean sponsored;
  private boolean hasShaped;
  private long explainAtMs;

  Joining(Members members, DataFolder folder, Host host, Settings settings, Custody custody) {
    this.self = members.self();
    this.roster = members.roster();
    this.acknowledgements = members.acknowledgements();
    this.reporter = members.reporter();
    this.folder = folder;
    this.host = host;
    this.sponsors = settings.sponsors();
    this.part = settings.part();
    this.custody = custody;
    this.explainAtMs = host.clock().monotonicMs() + EXPLAIN_AFTER_MS;
  }

  void found() {
    if (part.isCache()) {
      host.events().fatal("A cache cannot found a cluster; name a member with --join");
      return;
    }
    ClusterId cluster = new ClusterId(host.random().nextLong(), host.random().nextLong());
    folder.shelf().setFormat(part.foundingFormat());
    if (become(cluster, Identity.Stage.MEMBER)) {
      host.events().info("Founded cluster " + cluster + " as " + self.name());
      host.events().ready();
    }
  }

  /** Returns whether the folder now belongs to the cluster. */
  boolean adopt(ClusterId cluster, Format format, String through) {
    folder.shelf().setFormat(format);
    boolean adopted = become(cluster, Identity.Stage.JOINING);
    if (adopted) {
      host.events()
          .info(
              "Joining cluster "
                  + cluster
                  + " through "
                  + through
                  + ", and loading the first copy");
    }
    return adopted;
  }

  /** The node has its first copy; returns whether that is on disk. */
  boolean complete(ClusterId cluster) {
    boolean joined = become(cluster, Identity.Stage.MEMBER);
    if (joined) {
      reporter.hurry();
      host.events().info("Joined cluster " + cluster + " as " + self.name());
      host.events().ready();
    }
    return joined;
  }

  /** Call it only when all is committed, and the disk takes writes. */
  void step(Identity identity, Collection<Link> links) {
    Dot registration = roster.lastWrite();
    if (identity.id() != self.member().id()) {
      become(
          identity.cluster(), identity.complete() ? Identity.Stage.MEMBER : Identity.Stage.JOINING);
    } else if (!identity.complete() && registration != null) {
      reporter.await(Shard.SYSTEM, registration.counter());
      sponsored = sponsored || hasSponsors(registration);
      if (sponsored
          && links.stream().anyMatch(link -> link.firstCopy != null && isFirstCopy(link.firstCopy))
          && custody.isSettled()) {
        complete(identity.cluster());
      }
    }
    if (folder.health().refusal() != null || self.isOut()) {
      return;
    }
    if (self.isRetiring()) {
      roster.publish(self.member(), custody.holdings());
      return;
    }
    shapeDefaultScope(identity);
    roster.register(self.member(), custody.holdings(), acknowledgements::isSilent);
  }

  private boolean isFirstCopy(Report theirs) {
    return theirs.isAppliedIn(folder, Shard.DATA) && (part.isCache() || theirs.holds(Shard.DATA));
  }

  /**
   * The founder's first write says how the default scope is cut; later flags cannot change that.
   */
  private void shapeDefaultScope(Identity identity) {
    if (!part.spreadsDefaultScope() || !identity.complete() || hasShaped) {
      return;
    }
    Scopes scopes = roster.atlas().scopes();
    if (folder.shard(Shard.SYSTEM).replica().clock().size() == 0) {
      roster.define(
          scopes.numbered(
              new Scope(
                  Scope.DEFAULT_NAME,
                  Bytes.EMPTY,
                  0,
                  part.shards(),
                  false,
                  new Rule(part.replicas(), false, List.of()),
                  0)));
      return;
    }
    hasShaped = true;
    if (scopes.defaultScope().shards() != part.shards() || roster.atlas().usesPlainShard()) {
      host.events()
          .warn(
              "--shards and --replicas count only when a cluster is founded; AB.SCOPE LIST shows what this one has");
    }
  }

  /**
   * A newcomer takes no data until a member knows of it for good, or clean-up would not wait for
   * it.
   */
  boolean mayLoad() {
    return sponsored || folder.isComplete();
  }

  /** In a cluster with fewer members than were asked for, all of them are enough. */
  private boolean hasSponsors(Dot registration) {
    Set<String> able = new HashSet<>();
    Set<String> sponsoring = new HashSet<>();
    boolean knowsAll = false;
    for (Member member : roster.members()) {
      Heard heard = acknowledgements.from(member.incarnation());
      Report report = heard == null ? null : heard.latest();
      if (!member.name().equals(self.name())
          && (report == null || (report.complete() && !report.leaving()))) {
        able.add(member.name());
        if (report != null && report.shard(Shard.SYSTEM).durable().covers(registration)) {
          sponsoring.add(member.name());
          knowsAll |=
              folder
                  .shard(Shard.SYSTEM)
                  .replica()
                  .clock()
                  .covers(report.shard(Shard.SYSTEM).applied());
        }
      }
    }
    boolean enough = sponsoring.size() >= sponsors || (knowsAll && sponsoring.equals(able));
    if (!enough && host.clock().monotonicMs() >= explainAtMs && !sponsoring.isEmpty()) {
      explainAtMs = Long.MAX_VALUE;
      host.events()
          .warn(
              "Only "
                  + sponsoring.size()
                  + " of the "
                  + sponsors
                  + " sponsors asked for can be reached; still waiting");
    }
    return enough;
  }

  private boolean become(ClusterId cluster, Identity.Stage stage) {
    try {
      self.become(cluster, stage);
      return true;
    } catch (IOException problem) {
      if (folder.identity() == null) {
        host.events().fatal("The data folder cannot be written: " + problem.getMessage());
      }
      return false;
    }
  }
}
