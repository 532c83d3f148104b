package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.storage.DataFolder;
import java.util.List;
import java.util.function.LongFunction;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** All that nodes ask of each other for their clients, beside replication. */
public final class Questions {
  private final Tunnels tunnels;
  private final Routes routes;
  private final Fetches fetches;
  private final Quorums quorums;
  private final Probes probes;
  private final ScopeChanges scopeChanges;
  private final Ballots ballots;
  private final Members members;
  private long lastNumber;

  Questions(
      Members members,
      DataFolder folder,
      Host host,
      Limits limits,
      Traffic traffic,
      LongFunction<@Nullable Link> links) {
    LongSupplier numbers = () -> ++lastNumber;
    this.members = members;
    this.ballots = new Ballots(links);
    this.tunnels = new Tunnels(limits);
    this.routes = new Routes(members, folder, host.clock(), tunnels, links);
    this.fetches = new Fetches(folder, host.clock(), numbers);
    this.quorums = new Quorums(folder, host.clock(), routes, traffic, numbers);
    this.probes = new Probes(members, folder, host, routes, numbers, limits.sliceSpan());
    this.scopeChanges = new ScopeChanges(members, folder, host, probes);
  }

  public Tunnels tunnels() {
    return tunnels;
  }

  public Ballots ballots() {
    return ballots;
  }

  public Routes routes() {
    return routes;
  }

  public Fetches fetches() {
    return fetches;
  }

  public Quorums quorums() {
    return quorums;
  }

  public ScopeChanges scopeChanges() {
    return scopeChanges;
  }

  /** Asks a shard's holders, this node too, to sync these writes. */
  public void requestCopies(int shard, VersionVector dots) {
    members.reporter().wish(shard, dots);
    routes.holders(shard).forEach(link -> link.send(new Message.Wish(shard, dots)));
  }

  void receive(Link link, Message message) {
    if (message instanceof Message.Tunnel tunnel) {
      tunnels.receive(link, tunnel);
    } else if (message instanceof Message.Ballot ballot) {
      ballots.receive(link, ballot);
    } else if (message instanceof Message.Fetch fetch) {
      fetches.onFetch(link, fetch);
    } else if (message instanceof Message.Fetched fetched) {
      fetches.onFetched(link, fetched);
      quorums.onFetched(link, fetched);
    } else if (message instanceof Message.Repair repair) {
      quorums.onRepair(repair);
    } else if (message instanceof Message.Probe probe) {
      probes.onProbe(link, probe);
    } else if (message instanceof Message.Probed probed) {
      probes.onProbed(link, probed);
    } else if (message instanceof Message.Wish wish) {
      members.reporter().wish(wish.shard(), wish.dots());
    }
  }

  /** Call it only when all is committed; returns whether another tick should follow soon. */
  boolean tick() {
    fetches.tick(members.acknowledgements());
    routes.forgetEnded();
    return probes.step();
  }

  /** Call it only when all is committed; returns whether another turn should follow at once. */
  boolean endTurn(List<Link> links) {
    boolean fetched = fetches.endTurn(links);
    return quorums.endTurn() || fetched || tunnels.hasDeliveries();
  }
}
