package io.anabranch.engine.peer;

import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.member.Report;
import io.anabranch.engine.network.Overlay;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.scope.Placement;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Shard;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.LongFunction;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Applies the overlay. Each node decides alone whom it takes live writes from, so views that differ
 * cost time or bytes, and never a write. Where its place in the overlay is broken, all links are
 * live.
 */
final class LiveLinks {

  private final Members members;
  private final DataFolder folder;
  private final LongFunction<@Nullable Link> linkTo;

  LiveLinks(Members members, DataFolder folder, LongFunction<@Nullable Link> linkTo) {
    this.members = members;
    this.folder = folder;
    this.linkTo = linkTo;
  }

  /** {@code links} are those that may carry the shard. */
  Predicate<Link> of(Shard shard, List<Link> links) {
    // Members must hear of each other whatever else is set, and voters wait for each other's logs.
    if (shard.id() == Shard.SYSTEM || shard.replica().mode() == Mode.STRICT) {
      return any -> true;
    }
    // What would come over a bridge has crossed the same way to its carrier already.
    Predicate<Link> isDirect = link -> link.carrier == null || !links.contains(link.carrier);
    Predicate<Link> live =
        switch (members.network().overlay()) {
          case MESH -> any -> true;
          case SITES -> bySite(shard, links.stream().filter(isDirect).toList());
          case TREE -> byTree(shard, links.stream().filter(isDirect).toList());
          case LINKS -> Link::isNamed;
        };
    return live.and(isDirect);
  }

  /** Whether the overlay is meant to bring every write of the shard, so that a gap is a fault. */
  boolean fillsGaps(Shard shard) {
    return members.network().overlay() != Overlay.LINKS
        || shard.replica().mode().isSerial()
        || members.network().links().stream().anyMatch(this::isSilent);
  }

  private boolean isSilent(String name) {
    List<Member> runs = members.roster().named(name);
    return !runs.isEmpty()
        && !name.equals(members.self().name())
        && runs.stream()
            .map(run -> linkTo.apply(run.incarnation()))
            .noneMatch(link -> link != null && link.isResponsive());
  }

  private Predicate<Link> byTree(Shard shard, List<Link> links) {
    Set<String> neighbours = members.neighbours().trees().neighboursIn(shard.id());
    long working =
        links.stream()
            .filter(link -> link.isResponsive() && neighbours.contains(link.peerName()))
            .map(Link::peerName)
            .distinct()
            .count();
    return neighbours.isEmpty() || working < neighbours.size()
        ? bySite(shard, links)
        : link -> neighbours.contains(link.peerName());
  }

  /** Of a site's holders, the one with the best draw takes the other sites' writes for all. */
  private Predicate<Link> bySite(Shard shard, List<Link> links) {
    Atlas atlas = members.roster().atlas();
    String site = atlas.profileOf(members.incarnation()).site();
    if (site.isEmpty()) {
      return any -> true;
    }
    Predicate<Link> isNear = link -> atlas.profileOf(link.incarnation()).site().equals(site);
    List<Link> far =
        links.stream().filter(link -> link.isResponsive() && !isNear.test(link)).toList();
    boolean mayBeGate = folder.holdOf(shard) == Hold.HELD;
    long ownDraw = drawOf(members.self().member(), shard);
    for (Link link : far.isEmpty() ? List.<Link>of() : links) {
      Report report = Objects.requireNonNull(link.report);
      if (isNear.test(link)
          && link.isResponsive()
          && report.keeps(shard.id())
          && far.stream().anyMatch(other -> !other.isSettled() || report.hears(other.incarnation()))
          && (!mayBeGate || drawOf(Objects.requireNonNull(link.peer), shard) < ownDraw)) {
        return isNear;
      }
    }
    return any -> true;
  }

  private static long drawOf(Member member, Shard shard) {
    long draw = Placement.mix(member.incarnation() + shard.id()) >>> 2;
    return member.address().isDialOnly() ? draw | 1L << 62 : draw;
  }
}
