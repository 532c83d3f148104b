package io.anabranch.engine.peer;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Receiver;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.keyspace.Horizon;
import io.anabranch.engine.member.Acknowledgements;
import io.anabranch.engine.member.Heard;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Reporter;
import io.anabranch.engine.member.Roster;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Identity;
import io.anabranch.engine.storage.Shard;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** This node among the others: all that the rest of the engine needs of links and members. */
public final class Cluster {
  /** How a member stands towards this node. */
  public enum Standing {
    SELF,
    /** Its own link answers. */
    LINKED,
    /** Its reports arrive through others. */
    RELAYED,
    UNREACHABLE
  }

  private final Member self;

  private final DataFolder folder;
  private final Roster roster;
  private final Acknowledgements acknowledgements;
  private final Reporter reporter;
  private final Joining joining;
  private final Replication replication;
  private final Mesh mesh;
  private final Supplier<Map<Long, Boolean>> linked = this::linkedIncarnations;

  public Cluster(String name, Settings settings, Host host, DataFolder folder, Roster roster) {
    this.self =
        new Member(
            folder.shard(Shard.SYSTEM).replica().origin(), name, settings.advertised(), false);
    Clock clock = host.clock();
    this.folder = folder;
    this.roster = roster;
    this.acknowledgements = new Acknowledgements(folder, roster, clock, settings.expiryGraceMs());
    this.reporter = new Reporter(folder, acknowledgements, clock);
    this.joining = new Joining(self, folder, roster, reporter, host);
    this.replication = new Replication(host, settings.limits(), folder, acknowledgements, reporter);
    this.mesh = new Mesh(self, settings, host, folder, roster, joining, replication);
  }

  public Member self() {
    return self;
  }

  public List<Member> members() {
    return roster.members();
  }

  public Traffic traffic() {
    return replication.traffic();
  }

  public Standing standing(Member member) {
    Link link = mesh.linkTo(member.incarnation());
    Heard heard = acknowledgements.from(member.incarnation());
    if (member.incarnation() == self.incarnation()) {
      return Standing.SELF;
    }
    if (link != null && link.isResponsive()) {
      return Standing.LINKED;
    }
    // A report from before its own link was lost says nothing of the way through others.
    boolean relayed =
        heard != null
            && !acknowledgements.isSilent(member.incarnation())
            && !heard.latest().hears(self.incarnation());
    return relayed ? Standing.RELAYED : Standing.UNREACHABLE;
  }

  /** The part of the data shard that the member has on disk, or null if it has not reported. */
  public @Nullable VersionVector acknowledgedBy(Member member) {
    if (member.incarnation() == self.incarnation()) {
      return folder.shard(Shard.DATA).durable();
    }
    Heard heard = acknowledgements.from(member.incarnation());
    return heard == null ? null : heard.latest().shard(Shard.DATA).durable();
  }

  /** Asks every member to sync this node's writes up to a counter of the data shard. */
  public void requestCopies(long counter) {
    reporter.await(Shard.DATA, counter);
  }

  /** How many disks, this node's included, hold its writes up to a counter of the data shard. */
  public int copies(long counter) {
    Shard data = folder.shard(Shard.DATA);
    Dot dot = new Dot(data.replica().origin(), counter);
    return acknowledgements.holders(Shard.DATA, dot) + (data.durable().covers(dot) ? 1 : 0);
  }

  /** Call it only when all is committed. */
  public Horizon horizon() {
    return acknowledgements.horizon(Shard.DATA, linkedIncarnations().keySet());
  }

  public Receiver accept(Wire wire) {
    return mesh.connect(null, wire);
  }

  /** Call it only when all is committed; it may write to the system shard. */
  public void tick() {
    if (folder.identity() == null && mesh.hasNoSeeds()) {
      joining.found();
    }
    Identity identity = folder.identity();
    if (identity != null && folder.health().refusal() == null) {
      joining.step(identity, mesh.links(), acknowledgements::isSilent);
    }
    mesh.tick(roster.members());
    replication.tick();
  }

  /** Pushes batches that have just been logged to the peers that want them. */
  public void push(Shard shard, Replica.Uncommitted logged) {
    for (Link link : mesh.links()) {
      link.outflows.get(shard.id()).push(logged);
    }
  }

  public void rolledBack(Shard shard) {
    replication.rolledBack(shard);
  }

  /** Call it only when all is committed; returns whether another turn should follow at once. */
  public boolean endTurn() {
    return replication.endTurn(mesh.links(), linked, joining.mayLoad());
  }

  public void close() {
    mesh.close();
  }

  private Map<Long, Boolean> linkedIncarnations() {
    Map<Long, Boolean> answers = new TreeMap<>();
    mesh.links()
        .forEach(
            link ->
                answers.put(Objects.requireNonNull(link.peer).incarnation(), link.isResponsive()));
    return answers;
  }
}
