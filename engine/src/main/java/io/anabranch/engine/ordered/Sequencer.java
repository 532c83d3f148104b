package io.anabranch.engine.ordered;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.member.Acknowledgements;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Report;
import io.anabranch.engine.peer.Cluster;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.serial.Chain;
import io.anabranch.engine.serial.Holding;
import io.anabranch.engine.serial.Seat;
import io.anabranch.engine.serial.Seating;
import io.anabranch.engine.serial.SerialShard;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Job;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Decides whether this node commits. The seat is the primary's; without one it is any owner's, who
 * only carries out the order that the acknowledgements fix. Whoever has the seat passes it on, and
 * it is claimed only from a member that is gone.
 */
final class Sequencer {
  private final Holding holding;
  private final Seating seating;
  private @Nullable Job resuming;
  private boolean hasCaughtUp;

  Sequencer(Holding holding) {
    this.holding = holding;
    this.seating = new Seating(holding);
  }

  /** Empty if the scope has none. */
  String primary() {
    Scope scope = holding.scope();
    return scope == null ? "" : scope.rule().primary();
  }

  boolean mayCommit() {
    return hasCaughtUp
        && holding.shard().hold() == Hold.HELD
        && !holding.cluster().self().isRetiring()
        && holding.mayAct()
        && isSeated()
        && !isPrimaryGone()
        && !Chain.of(holding.book()).isForked();
  }

  /** Call it only when all is committed. */
  void tick() {
    if (!holding.mayAct() || holding.shard().hold() != Hold.HELD) {
      return;
    }
    hasCaughtUp = hasCaughtUp || isLevelWithHolders();
    List<Seat> seats = seating.seats();
    Member heir = heir(seats);
    boolean isHeir = heir != null && heir.incarnation() == holding.self().incarnation();
    if (seats.isEmpty() && holding.isFounder()) {
      take();
    } else if (resuming != null
        || seats.equals(List.of(own(true)))
        || (isHeir && isUpForClaim(seats))) {
      if (!holding.cluster().self().isRetiring() && seating.pursue(own(true))) {
        take();
      }
    } else if (isSeated() && hasCaughtUp && heir != null && !isHeir && holding.isInTouch(heir)) {
      seating.announce(Seat.of(holding.voterOf(heir), heir.term(), false));
    }
  }

  List<String> seated() {
    return seating.seats().stream()
        .filter(seat -> !seat.isClaim())
        .flatMap(seat -> seat.names().stream())
        .toList();
  }

  SerialShard.@Nullable Halt halt() {
    if (Chain.of(holding.book()).isForked()) {
      return new SerialShard.Halt(
          "two members have committed different writes, and their effects are merged; check the keys, and run AB.SCOPE RESUME",
          true);
    }
    return isPrimaryGone()
        ? new SerialShard.Halt(
            "the primary "
                + primary()
                + " is no member that may hold the scope; name another with AB.SCOPE ALTER",
            false)
        : null;
  }

  Job resume() {
    resuming = resuming != null ? resuming : new Job();
    return resuming;
  }

  /** Whether this node has committed what no other holder is known to have. */
  boolean hasUnsharedCommits() {
    // It may have passed the seat on since, and as much in vain.
    return (isSeated() || seating.dots().stream().anyMatch(this::isOnlyHere))
        && Chain.heads(holding.book()).stream().anyMatch(this::isOnlyHere);
  }

  private boolean isOnlyHere(Dot write) {
    Cluster cluster = holding.cluster();
    return cluster.atlas().holders(holding.id()).stream()
        .filter(run -> run.id() != holding.self().id())
        .noneMatch(
            run -> cluster.acknowledgements().heldBy(run.name(), holding.id()).covers(write));
  }

  private void take() {
    Chain chain = Chain.of(holding.book());
    if (resuming != null && chain.isForked()) {
      chain.then(holding.replica().nextDot()).writeTo(holding.book(), holding.wallMs());
    }
    seating.announce(own(false));
    hasCaughtUp = true;
    if (resuming != null) {
      resuming.succeed();
      resuming = null;
    }
  }

  /** A term of its own, so that a member which was evicted does not come back with the seat. */
  private Seat own(boolean isClaim) {
    return Seat.of(holding.voter(), holding.self().term(), isClaim);
  }

  private boolean isSeated() {
    return seating.seats().equals(List.of(own(false)));
  }

  private boolean isPrimaryGone() {
    List<String> owners = holding.cluster().atlas().owners(holding.id());
    return !primary().isEmpty() && !owners.isEmpty() && !owners.contains(primary());
  }

  /** The run that is to have the seat. */
  private @Nullable Member heir(List<Seat> seats) {
    List<Member> candidates = holding.candidates();
    Member sitting = seats.size() == 1 ? occupant(seats.get(0)) : null;
    if (primary().isEmpty() && sitting != null && candidates.contains(sitting)) {
      return sitting;
    }
    return candidates.stream()
        .filter(run -> primary().isEmpty() || run.name().equals(primary()))
        .findFirst()
        .orElse(null);
  }

  private boolean isUpForClaim(List<Seat> seats) {
    if (!seats.isEmpty()) {
      return seats.size() > 1 || occupant(seats.get(0)) == null;
    }
    // A copy that is new here may not know of the other holders yet, so it waits for every owner.
    return holding.isFounderGone()
        && holding.ownersAreAmong(
            run -> true,
            holding.cluster().atlas().holders(holding.id()).stream().map(Member::name).toList());
  }

  private @Nullable Member occupant(Seat seat) {
    Member run = seat.voters().isEmpty() ? null : holding.runOf(seat.voters().get(0));
    return run != null && run.term() == seat.number() ? run : null;
  }

  /**
   * A folder that was put back by hand may be behind its own commits; those who answer can tell it.
   */
  private boolean isLevelWithHolders() {
    Acknowledgements acknowledgements = holding.cluster().acknowledgements();
    for (Member run : holding.cluster().atlas().holders(holding.id())) {
      Report report = acknowledgements.freshFrom(run.incarnation());
      if (report != null) {
        VersionVector ahead =
            report.shard(holding.id()).applied().aheadOf(holding.replica().clock());
        // What a running node writes is only tentative, and may never stop coming.
        acknowledgements.liveOrigins(holding.id()).forEach(origin -> ahead.set(origin, 0));
        if (ahead.size() > 0) {
          return false;
        }
      } else if (run.incarnation() != holding.self().incarnation()
          && !acknowledgements.isSilent(run.incarnation())) {
        return false;
      }
    }
    return true;
  }
}
