package io.anabranch.engine.strict;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.keyspace.Upkeep;
import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.serial.Chain;
import io.anabranch.engine.serial.Holding;
import io.anabranch.engine.serial.Performer;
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

  /** Each voter leaves a chore to those before it for this long. */
  private static final long CHORE_STAGGER_MS = 700;

  private final Holding holding;
  private final Upkeep upkeep;
  private final Seating seating;
  private final Post post;
  private final Distances distances;
  private final Acceptor acceptor;
  private final Agenda agenda;
  private final Turns turns;
  private final Proposer proposer;
  private final Epochs epochs;
  private @Nullable Job resuming;
  private long length;
  private boolean isVoter;

  /** Whether its own round, which would make it a voter, may yet be chosen. */
  private boolean isJoining;

  /** Whether a first epoch is on its way, which will list it unasked. */
  private boolean isExpected;

  private long toldEpoch = -1;
  private boolean hasChores;
  private long choresSinceMs = Long.MAX_VALUE;
  private long reviewsAtMs = Long.MIN_VALUE;

  public StrictShard(Holding holding, Performer performer, Upkeep upkeep, Limits limits) {
    this.holding = holding;
    this.upkeep = upkeep;
    this.seating = new Seating(holding);
    this.post = new Post(holding, this::receive);
    this.distances = new Distances(holding, post);
    this.acceptor = new Acceptor(holding, post, distances);
    this.agenda = new Agenda(holding, performer, upkeep, limits);
    this.turns = new Turns(holding, post, distances);
    this.proposer = new Proposer(holding, post, turns, agenda, this::runRound);
    this.epochs = new Epochs(holding, post);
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
            || hasChores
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
    if (agenda.isBusy() || hasChores) {
      distances.measure();
    }
    turns.note(acceptor.vote().promised());
    boolean moved = epoch != null && proposer.step(length, epoch, hasChores);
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
  public List<String> seated() {
    Seat epoch = epoch();
    return epoch == null || epoch.isClaim() ? List.of() : epoch.names();
  }

  @Override
  public @Nullable Halt halt() {
    Seat epoch = epoch();
    Scope scope = holding.scope();
    Atlas atlas = holding.cluster().atlas();
    boolean isLost =
        epoch == null
            ? scope != null
                && atlas.members().stream()
                    .noneMatch(
                        run ->
                            run.id() == scope.founderOf(holding.id())
                                && atlas.concerns(run.name(), holding.id()))
            : !epoch.isQuorum(voter -> holding.runOf(voter) != null);
    return isLost || (epoch == null && holding.isFounder() && acceptor.hasRecord())
        ? new Halt(
            "too many of its voters were evicted or restored; once they are surely stopped, AB.SCOPE RESUME goes on with what the holders have",
            true)
        : null;
  }

  @Override
  public Job resume() {
    resuming = resuming != null ? resuming : new Job();
    return resuming;
  }

  private void receive(long from, Motion motion) {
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
    Seat next = hasChores ? nextEpoch(epoch) : null;

    hasChores = false;
    choresSinceMs = Long.MAX_VALUE;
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
    if (resuming != null || (epoch != null && epoch.isClaim() && isVoter)) {
      reseat(epoch);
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

  /**
   * Chores are rounds that no client has asked for: a new epoch, or the removal of expired keys.
   */
  private void planChores(Seat epoch) {
    long nowMs = holding.monotonicMs();
    boolean isSpent = isSpent();
    isVoter &= !isSpent;
    isJoining &= !isSpent;
    Seat next = isSpent ? null : epochs.after(epoch);
    if (!isVoter) {
      hasChores = isJoining || (next != null && next.voters().contains(holding.voter()));
      return;
    }
    boolean isDue = next != null || upkeep.hasExpired(epochs.timeMs(epoch) - CLOCK_TOLERANCE_MS);
    choresSinceMs = isDue ? Math.min(choresSinceMs, nowMs) : Long.MAX_VALUE;
    long before =
        epoch.voters().stream()
            .takeWhile(voter -> !voter.equals(holding.voter()))
            .filter(post::reaches)
            .count();
    hasChores = isDue && nowMs - choresSinceMs >= Math.min(before, 3) * CHORE_STAGGER_MS;
  }

  /** Whether its scope is dropped and empty, so that nobody need vote any more. */
  private boolean isSpent() {
    Scope scope = holding.scope();
    return scope == null
        || (holding.cluster().atlas().scopes().stateOf(scope) == Scopes.State.DROPPED
            && holding.replica().keyCount(holding.wallMs()) == 0);
  }

  /** Starts an epoch without a quorum of the last, from all that the holders have. */
  private void reseat(@Nullable Seat epoch) {
    boolean isClaimed = epoch != null && epoch.isClaim() && isVoter;
    if (!isClaimed && applyUndecided()) {
      return;
    }
    long number =
        isClaimed
            ? Objects.requireNonNull(epoch).number()
            : Math.max(epoch == null ? 0 : epoch.number() + 1, holding.wallMs());
    Seat next =
        seating.pursue(Seat.of(holding.voter(), number, true)) ? epochs.fresh(number + 1) : null;
    if (next != null) {
      Chain.of(holding.book()).leap(holding.wallMs()).writeTo(holding.book(), holding.wallMs());
      seating.announce(next);
      Optional.ofNullable(resuming).ifPresent(Job::succeed);
      resuming = null;
    }
  }

  /**
   * They may have been chosen, so their writes must stay, and their dots must not be used again.
   * Returns whether there was any.
   */
  private boolean applyUndecided() {
    Round round = agenda.round();
    for (Bytes frame :
        List.of(
            round == null || round.slot() != length ? Bytes.EMPTY : round.batch(),
            acceptor.vote().at(length).batch())) {
      if (!frame.isEmpty() && Batch.parse(frame).isReadyAt(holding.replica().clock())) {
        holding.cluster().apply(Batch.parse(frame));
      }
    }
    return holding.replica().hasUncommitted();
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
