package io.anabranch.engine.strict;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.keyspace.Upkeep;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.serial.Chain;
import io.anabranch.engine.serial.Holding;
import io.anabranch.engine.serial.Seat;
import io.anabranch.engine.serial.Seating;
import io.anabranch.engine.serial.SerialShard;
import io.anabranch.engine.storage.Job;
import io.anabranch.engine.storage.Shard;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** One strict shard at this node, which runs its own clients' commands and votes on everyone's. */
public final class StrictShard implements SerialShard {
  /** A clock that is this near to the voters' is taken as right. */
  static final long CLOCK_TOLERANCE_MS = 250;

  private static final long REVIEW_EVERY_MS = 100;

  private final Holding holding;

  private final Seating seating;
  private final Post post;
  private final Distances distances;
  private final Acceptor acceptor;
  private final Agenda agenda;
  private final Turns turns;
  private final Proposer proposer;
  private final Epochs epochs;
  private final Chores chores;
  private final Resumption resumption;
  private long length;
  private boolean isVoter;

  /** Whether its own round, which would make it a voter, may yet be chosen. */
  private boolean isJoining;

  /** Whether a first epoch is on its way, which will list it unasked. */
  private boolean isExpected;

  private long toldEpoch = -1;

  private long reviewsAtMs = Long.MIN_VALUE;

  public StrictShard(Holding holding, Upkeep upkeep, Limits limits) {
    this.holding = holding;

    this.seating = new Seating(holding);
    this.post = new Post(holding, this::receive);
    this.distances = new Distances(holding, post);
    this.acceptor = new Acceptor(holding, post, distances);
    this.agenda = new Agenda(holding, upkeep, limits);
    this.turns = new Turns(holding, post, distances);
    this.proposer = new Proposer(holding, post, turns, agenda, this::runRound);
    this.epochs = new Epochs(holding, post);
    this.chores = new Chores(holding, post, epochs, upkeep);
    this.resumption = new Resumption(holding, seating, epochs, agenda, acceptor);
    // Until it has seen the epoch, it must not let go.
    holding.shard().setDuty(Shard.Duty.VOTES);
    this.isVoter = true;
  }

  /**
   * Without a quorum it is answered within five seconds. Until the turn is committed, {@link
   * #withdraw} takes it back.
   */
  public void submit(Request request) {
    agenda.add(request);
    noteDuty();
  }

  public void withdraw(Request request) {
    agenda.withdraw(request);
  }

  /** Whether this node is behind a step that it has been asked to vote on. */
  public boolean isStale() {
    return acceptor.isStale();
  }

  /** Takes a peer's message, at any point of a turn. */
  public void receive(long from, Bytes body) {
    receive(from, Motion.decode(holding.id(), body));
  }

  @Override
  public boolean step() {
    boolean isDue =
        acceptor.hasQuestions()
            || proposer.isPolling()
            || chores.isDue()
            || agenda.isBusy()
            || turns.isWanted();
    if (!isDue || !holding.isSteady()) {
      return false;
    }
    readLength();
    boolean settled = proposer.settle(length);
    Seat epoch = epoch();
    if (!holding.mayAct() || (epoch != null && epoch.isClaim())) {
      return settled;
    }
    if (agenda.isBusy() || chores.isDue()) {
      distances.measure();
    }
    turns.note(acceptor.vote().promised());
    boolean moved = epoch != null && proposer.step(length, epoch, chores.isDue());
    if (!holding.replica().hasUncommitted()) {
      acceptor.step(length);
    }
    return settled || moved;
  }

  /**
   * Syncs the votes that {@link #step} has cast, those of all shards at once, and sends them;
   * returns whether there were any.
   */
  public boolean release() {
    return acceptor.release();
  }

  @Override
  public void tick() {
    agenda.giveUp(holding.monotonicMs(), this::reasonForSilence);
    if (holding.isSteady() && holding.monotonicMs() >= reviewsAtMs) {
      readLength();
      acceptor.tidy(length);
      Seat epoch = epoch();
      reviewsAtMs = holding.monotonicMs() + (epoch == null ? 0 : REVIEW_EVERY_MS);
      proposer.settle(length);
      isJoining = acceptor.vote().joinsBy() > length;
      isVoter = epoch != null && epoch.voters().contains(holding.voter());
      isExpected = (epoch == null ? halt() == null : epoch.isClaim()) && !isSpent();
      tellOf(epoch);
      if (holding.mayAct()) {
        review(epoch);
      }
    }
    noteDuty();
  }

  @Override
  public void rolledBack() {
    // A chosen batch is with the voters, and its slot is put to the vote again.
    turns.forfeit();
  }

  @Override
  public void dropped() {
    agenda.giveUp(Long.MAX_VALUE, () -> "the shard has left this node");
    if (acceptor.hasRecord()) {
      acceptor.forgetBefore(Chain.of(holding.book()).length());
      holding.folder().votes().compact();
    }
  }

  @Override
  public boolean hasRoomAtHolders() {
    List<String> full =
        holding.cluster().atlas().holders(holding.id()).stream()
            .filter(run -> !holding.hasRoom(run))
            .map(Member::name)
            .toList();
    Seat epoch = full.isEmpty() || !holding.isSteady() ? null : epoch();
    return epoch == null || epoch.isQuorum(voter -> !full.contains(voter.name()));
  }

  @Override
  public List<String> seated() {
    Seat epoch = epoch();
    return epoch == null || epoch.isClaim() ? List.of() : epoch.names();
  }

  @Override
  public @Nullable Halt halt() {
    Seat epoch = epoch();
    boolean isLost =
        epoch == null
            ? holding.isFounderGone()
            : !epoch.isQuorum(voter -> holding.runOf(voter) != null);
    return isLost || (epoch == null && holding.isFounder() && acceptor.hasRecord())
        ? new Halt(
            "too many of its voters were evicted or restored; once they are surely stopped, AB.SCOPE RESUME goes on with what the holders have",
            true)
        : null;
  }

  @Override
  public Job resume() {
    return resumption.ask();
  }

  private void receive(long from, Motion motion) {
    // These two also go to the turns, to say who leads.
    if (motion instanceof Motion.Prepare || motion instanceof Motion.Propose) {
      acceptor.receive(from, motion);
    }
    if (motion instanceof Motion.Agree agree) {
      proposer.receive(agree);
    } else if (motion instanceof Motion.Ping ping) {
      distances.receive(from, ping);
    } else {
      turns.receive(from, motion, length);
    }
  }

  private void readLength() {
    long before = length;
    length = Chain.of(holding.book()).length();
    distances.noteLength(length);
    Seat epoch = length > before && agenda.isBusy() ? epoch() : null;
    if (epoch != null && holding.mayAct()) {
      distances.quorumAtMs(epoch).ifPresent(agenda::noteProgress);
    }
  }

  /** Of several, which only resuming can cause, the latest. */
  private @Nullable Seat epoch() {
    List<Seat> seats = seating.seats();
    return seats.size() == 1
        ? seats.get(0)
        : seats.stream().max(Comparator.comparingLong(Seat::number)).orElse(null);
  }

  private Round runRound() {
    Seat epoch = Objects.requireNonNull(epoch());
    Seat next = chores.isDue() ? nextEpoch(epoch) : null;

    chores.taken();
    return agenda.run(
        epochs.timeMs(epoch), () -> Optional.ofNullable(next).ifPresent(seating::write));
  }

  private @Nullable Seat nextEpoch(Seat epoch) {
    Seat next = epochs.after(epoch);
    if (next != null
        && next.voters().contains(holding.voter())
        && !epoch.voters().contains(holding.voter())) {
      isJoining = true;
      return acceptor.noteJoining(length) ? next : null;
    }
    // Only a write settles the slot in which an earlier run of this node asked to join.
    return next == null && acceptor.vote().joinsBy() > length
        ? new Seat(false, epoch.number() + 1, epoch.quorum(), epoch.voters())
        : next;
  }

  private void review(@Nullable Seat epoch) {
    boolean isClaimed = epoch != null && epoch.isClaim() && isVoter;
    if (resumption.isAsked() || isClaimed) {
      resumption.pursue(epoch, isClaimed, length);
    } else if (epoch == null) {
      Seat first = holding.isFounder() && !acceptor.hasRecord() ? epochs.fresh(1) : null;
      if (first != null) {
        seating.announce(first);
      }
    } else if (!epoch.isClaim()) {
      if (holding.isFounder() && !acceptor.hasRecord()) {
        // Should it ever get the shard again, empty, it must not found it again.
        acceptor.record(acceptor.vote());
        holding.folder().votes().sync();
      }
      planChores(epoch);
    }
  }

  private void planChores(Seat epoch) {
    boolean isSpent = isSpent();
    isVoter &= !isSpent;
    isJoining &= !isSpent;
    Seat next = isSpent ? null : epochs.after(epoch);
    if (isVoter) {
      chores.planAsVoter(epoch, next);
    } else {
      chores.planAsNewcomer(next, isJoining);
    }
  }

  /** Whether its scope is dropped and empty, so that nobody need vote any more. */
  private boolean isSpent() {
    Scope scope = holding.scope();
    return scope == null
        || (holding.cluster().atlas().scopes().stateOf(scope) == Scopes.State.DROPPED
            && holding.replica().keyCount(holding.wallMs()) == 0);
  }

  private void tellOf(@Nullable Seat epoch) {
    Scope scope = holding.scope();
    if (epoch == null || epoch.isClaim() || scope == null || epoch.number() == toldEpoch) {
      return;
    }
    if (toldEpoch >= 0) {
      holding
          .host()
          .events()
          .info(
              "The voters of shard "
                  + (holding.id() - scope.firstShard())
                  + " of the scope "
                  + scope.name()
                  + " are now "
                  + String.join(", ", epoch.names()));
    }
    toldEpoch = epoch.number();
  }

  private void noteDuty() {
    boolean mayVote = holding.shard().hold().isComplete() && (isVoter || isJoining || isExpected);
    holding
        .shard()
        .setDuty(
            mayVote ? Shard.Duty.VOTES : agenda.isBusy() ? Shard.Duty.SERVES : Shard.Duty.NONE);
  }

  private String reasonForSilence() {
    Seat epoch = holding.isSteady() ? epoch() : null;
    Halt halt = holding.isSteady() ? halt() : null;
    if (halt != null) {
      return "The shard is halted: " + halt.reason();
    }
    if (epoch == null || epoch.isClaim() || !holding.mayAct()) {
      return "This node cannot take part in the shard just now";
    }
    return "No quorum of " + String.join(", ", epoch.names()) + " has agreed in time";
  }
}
