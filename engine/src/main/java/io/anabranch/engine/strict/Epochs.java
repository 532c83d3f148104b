package io.anabranch.engine.strict;

import io.anabranch.engine.member.Member;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.serial.Holding;
import io.anabranch.engine.serial.Seat;
import io.anabranch.engine.storage.Hold;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Works out who is to vote, as members fail, return, join and go. Only a newcomer itself proposes
 * to take it in: it cannot do so before it is level, and it never lets go of the shard unaware that
 * it votes.
 */
final class Epochs {
  /** Three can lose any one; two need both. So failures alone shrink no epoch further. */
  private static final int LEAST_VOTERS = 3;

  private final Holding holding;
  private final Post post;

  Epochs(Holding holding, Post post) {
    this.holding = holding;
    this.post = post;
  }

  /**
   * An epoch of all that can vote now; null while an owner that is in touch has yet to get ready.
   */
  @Nullable Seat fresh(long number) {
    Scope scope = holding.scope();
    List<Seat.Voter> voters = holding.candidates().stream().map(holding::voterOf).toList();
    if (scope == null || voters.isEmpty() || !hasOwners(voters)) {
      return null;
    }
    return new Seat(false, number, scope.rule().quorum(), sorted(voters));
  }

  /** The epoch that should follow; null if none should, or none could work. */
  @Nullable Seat after(Seat epoch) {
    Scope scope = holding.scope();
    if (scope == null) {
      return null;
    }
    List<Seat.Voter> voters = new ArrayList<>();
    List<Seat.Voter> absent = new ArrayList<>();
    for (Member run : holding.candidates()) {
      Seat.Voter voter = holding.voterOf(run);
      if (epoch.voters().contains(voter)) {
        (isSilent(run) ? absent : voters).add(voter);
      } else if (run.incarnation() == post.self() && mayJoin()) {
        voters.add(voter);
      }
    }
    if (!hasOwners(voters) || !scope.rule().quorum().isMet(padded(voters, absent), post::reaches)) {
      // Those who are to give the shard up vote on until their heirs can.
      for (Seat.Voter voter : epoch.voters()) {
        Member run = holding.runOf(voter);
        if (run != null
            && !isSilent(run)
            && voters.stream().noneMatch(other -> other.name().equals(voter.name()))) {
          voters.add(voter);
        }
      }
    }
    Seat next = new Seat(false, epoch.number() + 1, scope.rule().quorum(), padded(voters, absent));
    boolean differs = !next.voters().equals(epoch.voters()) || next.quorum() != epoch.quorum();
    return differs && next.isQuorum(post::reaches) ? next : null;
  }

  /** The middle one of the voters' clocks, so that a single wrong one expires nothing. */
  long timeMs(Seat epoch) {
    long ownMs = holding.wallMs();
    List<Long> clocks = new ArrayList<>();
    for (Seat.Voter voter : epoch.voters()) {
      Member run = holding.runOf(voter);
      if (voter.equals(holding.voter())) {
        clocks.add(ownMs);
      } else if (run != null) {
        holding
            .cluster()
            .acknowledgements()
            .undelayedClockOf(run.incarnation())
            .ifPresent(clocks::add);
      }
    }
    Collections.sort(clocks);
    long middleMs = clocks.isEmpty() ? ownMs : clocks.get((clocks.size() - 1) / 2);
    // Another's clock is known only as well as the delay of its reports.
    return Math.abs(middleMs - ownMs) <= StrictShard.CLOCK_TOLERANCE_MS ? ownMs : middleMs;
  }

  private static List<Seat.Voter> padded(List<Seat.Voter> voters, List<Seat.Voter> absent) {
    return sorted(
        Stream.concat(
                voters.stream(), absent.stream().limit(Math.max(0, LEAST_VOTERS - voters.size())))
            .toList());
  }

  private static List<Seat.Voter> sorted(List<Seat.Voter> voters) {
    return voters.stream()
        .distinct()
        .sorted(Comparator.comparing(Seat.Voter::name).thenComparingLong(Seat.Voter::id))
        .toList();
  }

  private boolean hasOwners(List<Seat.Voter> voters) {
    return holding.ownersAreAmong(
        holding::isInTouch, voters.stream().map(Seat.Voter::name).toList());
  }

  /**
   * Reports that others pass on count, so that two who cannot reach each other do not throw each
   * other out.
   */
  private boolean isSilent(Member run) {
    return run.incarnation() != post.self()
        && holding.cluster().acknowledgements().isSilent(run.incarnation());
  }

  private boolean mayJoin() {
    return holding.shard().hold() == Hold.HELD && !holding.cluster().self().isRetiring();
  }
}
