package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.demand.Demand;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Receiver;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.keyspace.Horizon;
import io.anabranch.engine.member.Acknowledgements;
import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.member.ClusterClock;
import io.anabranch.engine.member.Custody;
import io.anabranch.engine.member.Departures;
import io.anabranch.engine.member.Eviction;
import io.anabranch.engine.member.Heard;
import io.anabranch.engine.member.Lag;
import io.anabranch.engine.member.Lags;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.member.Roster;
import io.anabranch.engine.member.Self;
import io.anabranch.engine.member.Vitals;
import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.replica.Section;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Identity;
import io.anabranch.engine.storage.Job;
import io.anabranch.engine.storage.Shard;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.LongPredicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** This node among the others: all that the rest of the engine needs of links and members. */
public final class Cluster {
  /** How a member stands towards this node. */
  public enum Standing {
    SELF,
    /** Its own link answers. */
    LINKED,
    /** Its own link answers, and one of the two has paused it. */
    PAUSED,
    /** Its reports arrive through others. */
    RELAYED,
    /** In a large cluster: this node has no need of a link to it, and gossip has news of it. */
    DISTANT,
    UNREACHABLE
  }

  private final Members members;
  private final Self self;
  private final DataFolder folder;
  private final Roster roster;
  private final Acknowledgements acknowledgements;
  private final Joining joining;
  private final Departures departures;
  private final Replication replication;
  private final Carrying carrying;
  private final Mesh mesh;
  private final Events events;
  private final Custody custody;
  private final Lags lags;
  private final Throttle throttle;
  private final Demand demand;
  private final Clock clock;
  private final Supplier<Map<Long, Boolean>> linked = this::linkedIncarnations;

  public Cluster(Settings settings, Host host, DataFolder folder, Roster roster)
      throws IOException {
    this.members = Members.of(settings, host, folder, roster);
    this.self = members.self();
    this.folder = folder;
    this.events = host.events();
    this.custody = new Custody(members, folder, host, settings.part().profile());
    this.lags = new Lags(members, folder, host.clock());
    this.roster = roster;
    this.acknowledgements = members.acknowledgements();
    this.joining = new Joining(members, folder, host, settings, custody);
    this.departures = new Departures(members, folder, host);
    this.clock = host.clock();
    this.throttle = new Throttle(members, lags, clock, this::linkTo);
    this.demand = new Demand(members, folder, clock);
    this.replication =
        new Replication(
            host, settings.limits(), folder, members, custody, throttle, this::links, this::linkTo);
    this.carrying = new Carrying(members, folder, joining, host, settings, linked);
    this.mesh = new Mesh(members, settings, host, folder, joining, replication);
  }

  public Self self() {
    return self;
  }

  /** The time for deadlines. */
  public ClusterClock clock() {
    return members.clock();
  }

  public Departures departures() {
    return departures;
  }

  public Exchanges exchanges() {
    return replication.exchanges();
  }

  public Questions questions() {
    return replication.questions();
  }

  public NetworkSettings network() {
    return members.network();
  }

  public Throttle throttle() {
    return throttle;
  }

  public Demand demand() {
    return demand;
  }

  public Vitals vitals() {
    return members.vitals();
  }

  public Atlas atlas() {
    return roster.atlas();
  }

  public Acknowledgements acknowledgements() {
    return acknowledgements;
  }

  public Carrying carrying() {
    return carrying;
  }

  /** The evictions of those who have not rejoined. */
  public List<Eviction> evictions() {
    return roster.standingEvictions();
  }

  /** The origins of a data shard of which a node that cannot be asked may hold later writes. */
  public LongPredicate strayOrigins(int shard) {
    return roster.strayOrigins(shard);
  }

  public Broadcasts broadcasts() {
    return replication.broadcasts();
  }

  public boolean isCatchingUp() {
    return replication.isCatchingUp();
  }

  /**
   * Stops or resumes the exchange of data with a member at once; the job saves that for later runs.
   */
  public Job setPaused(String name, boolean paused) {
    return replication.exchanges().setPaused(name, paused, mesh.links());
  }

  /** Deletes the bundles that are kept for transfers that broke off. */
  public void dropKeptSpools() {
    replication.shipping().dropIdle((name, section) -> false);
  }

  /** Whether every other member has acknowledged these dots of a shard. */
  public boolean isHeldByAll(int shard, VersionVector dots) {
    return acknowledgements.isHeldByAll(shard, dots);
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
      return link.isPaused() ? Standing.PAUSED : Standing.LINKED;
    }
    // A report from before its own link was lost says nothing of the way through others.
    boolean relayed =
        heard != null
            && acknowledgements.isInTouch(member.incarnation())
            && !heard.latest().hears(self.incarnation());
    if (relayed) {
      return Standing.RELAYED;
    }
    return members.neighbours().wanted().contains(member)
            || members.vitals().isSuspected(member.incarnation())
        ? Standing.UNREACHABLE
        : Standing.DISTANT;
  }

  public LinkState linkStateOf(Member member) {
    Link link = mesh.linkTo(member.incarnation());
    Vitals vitals = members.vitals();
    long load = vitals.loadOf(member.incarnation());
    if (link == null) {
      return new LinkState(false, -1, vitals.suspicionOf(member.incarnation()), load, 0, 0, "");
    }
    return new LinkState(
        link.isResponsive() && replication.isLive(link),
        link.roundTripMs < 0 ? -1 : Math.round(link.roundTripMs),
        link.liveness.level(clock.monotonicMs()),
        load,
        link.allowance.bytesPerSecond(),
        link.sentBytes,
        link.carrier == null ? "" : link.carrier.peerName());
  }

  /** The most peers that are bringing one shard's backlog at once. */
  public int parallelSources() {
    return replication.parallelSources();
  }

  /** How far apart this node and the member are, by the member's last report. */
  public Lag lagOf(Member member) {
    return lags.of(member, linkedIncarnations());
  }

  /** The dots here that the member has not got on disk; -1 if it has not reported. */
  public long unacknowledgedBy(Member member) {
    return lags.unacknowledged(member);
  }

  /** Asks a shard's holders to sync these writes. */
  public void requestCopies(int shard, VersionVector dots) {
    Shard own = folder.shelf().find(shard);
    if (own != null && dots.size() == 1 && dots.originAt(0) == own.replica().origin()) {
      // Reports say it again after a broken link, and reach holders that have none to this node.
      members.reporter().await(shard, dots.counterAt(0));
    } else if (dots.size() > 0) {
      questions().requestCopies(shard, dots);
    }
  }

  /**
   * Whether a shard has these writes. If not, it does not wait for its next interval to ask for
   * them.
   */
  public boolean hasOrAsksFor(Shard shard, VersionVector dots) {
    boolean has = shard.replica().clock().covers(dots);
    if (!has) {
      replication.hasten(shard.id());
    }
    return has;
  }

  /** Whether a peer that may send these writes has reported them. */
  public boolean isOnItsWay(int shard, VersionVector dots) {
    return mesh.links().stream()
        .anyMatch(
            link ->
                link.isResponsive()
                    && link.carries(shard)
                    && link.report != null
                    && link.report.shard(shard).applied().covers(dots));
  }

  /** How many disks, this node's included, hold these writes. */
  public int copies(int shard, VersionVector dots) {
    Shard own = folder.shelf().find(shard);
    return acknowledgements.holders(shard, dots)
        + (own != null && own.durable().covers(dots) ? 1 : 0);
  }

  /** Call it only when all is committed. */
  public Horizon horizon(int shard) {
    return acknowledgements.horizon(shard, linkedIncarnations().keySet(), clock().wallMs());
  }

  public Receiver accept(Wire wire) {
    return mesh.connect(null, wire);
  }

  /**
   * Call it only when all is committed; it may write to the system shard. Returns whether another
   * tick should follow soon.
   */
  public boolean tick() {
    // Bundles first: they must not hold a write that the next commit may still undo.
    boolean more = replication.tick(mesh.links());
    more |= carrying.step();
    replication.shipping().dropIdle(this::isLacking);
    members.keeper().tick();
    members.clock().tick();
    lags.tick();
    throttle.tick();
    if (folder.identity() == null && mesh.shouldFound()) {
      joining.found();
    }
    Identity identity = folder.identity();
    if (identity != null && folder.health().refusal() == null) {
      more |= joining.mayLoad() && custody.step(this::systemAtPeers, carrying::isExporting);
    }
    if (identity != null && folder.health().refusal() == null) {
      joining.step(Objects.requireNonNull(folder.identity()), mesh.links());
    }
    more |= questions().scopeChanges().step();
    demand.tick();
    boolean wasOut = self.isOut();
    departures.tick();
    if (wasOut && !self.isOut()) {
      // Its first write must not come before the row that says whose origin that is.
      joining.step(Objects.requireNonNull(folder.identity()), mesh.links());
    }
    mesh.tick();
    return more;
  }

  /** Pushes batches that have just been logged to the peers that want them. */
  public void push(Shard shard, Replica.Uncommitted logged) {
    for (Link link : mesh.links()) {
      Outflow outflow = link.outflows.get(shard.id());
      if (outflow != null) {
        outflow.push(logged);
      }
    }
  }

  /** Applies a batch that a quorum has chosen, and that must be ready, as if a peer had sent it. */
  public void apply(Batch chosen) {
    replication.apply(chosen);
  }

  public void rolledBack(Shard shard) {
    replication.rolledBack(shard);
  }

  /** Call it only when all is committed; returns whether another turn should follow at once. */
  public boolean endTurn() {
    return replication.endTurn(mesh.links(), linked, joining.mayLoad() && !self.isRetiring());
  }

  public void close() {
    mesh.close();
    carrying.close();
    replication.shipping().close();
    try {
      members.keeper().flush();
    } catch (IOException problem) {
      events.warn("What the members have acknowledged could not be saved: " + problem.getMessage());
    }
  }

  private List<Link> links() {
    return mesh.links();
  }

  private @Nullable Link linkTo(long incarnation) {
    return mesh.linkTo(incarnation);
  }

  private @Nullable VersionVector systemAtPeers() {
    VersionVector all = new VersionVector();
    for (Link link : mesh.links()) {
      if (link.isResponsive() && link.report == null) {
        return null;
      }
      if (link.isResponsive() && link.report != null) {
        all.join(link.report.shard(Shard.SYSTEM).applied());
      }
    }
    return all;
  }

  private boolean isLacking(String name, Section section) {
    // No report says what another copy under this node's own name has.
    return !name.equals(self().name())
        && roster.atlas().holders(section.shard()).stream()
            .anyMatch(holder -> holder.name().equals(name))
        && !acknowledgements.heldBy(name, section.shard()).covers(section.gives());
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
