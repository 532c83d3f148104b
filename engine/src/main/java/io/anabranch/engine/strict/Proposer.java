package io.anabranch.engine.strict;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.serial.Holding;
import io.anabranch.engine.serial.Seat;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Puts this node's rounds, and batches that others have left unfinished, to the vote. */
final class Proposer {
  private static final long MIN_RESEND_MS = 250;
  private static final long MAX_RESEND_MS = 2000;

  /** One proposal that awaits a quorum. */
  private static final class Poll {
    final Motion.Propose proposal;
    final long startedAtMs;
    final Set<Long> agreed = new HashSet<>();
    long resendsAtMs;

    Poll(Motion.Propose proposal, long startedAtMs) {
      this.proposal = proposal;
      this.startedAtMs = startedAtMs;
    }
  }

  private final Holding holding;
  private final Post post;
  private final Turns turns;
  private final Agenda agenda;
  private final Supplier<Round> nextRound;
  private @Nullable Poll poll;
  private long lastPoll;

  Proposer(Holding holding, Post post, Turns turns, Agenda agenda, Supplier<Round> nextRound) {
    this.holding = holding;
    this.post = post;
    this.turns = turns;
    this.agenda = agenda;
    this.nextRound = nextRound;
    this.lastPoll = holding.host().random().nextLong();
  }

  boolean isPolling() {
    return poll != null;
  }

  void receive(Motion.Agree agree) {
    if (poll != null && poll.proposal.poll() == agree.poll()) {
      poll.agreed.add(agree.voter());
    }
  }

  /** Ends a round whose slot has been decided by others; returns whether there was one. */
  boolean settle(long length) {
    Round round = agenda.round();
    if (round == null || round.slot() == length) {
      return false;
    }
    if (!round.batch().isEmpty() && round.isIn(holding.replica().clock())) {
      agenda.deliver();
    } else {
      agenda.reopen();
    }
    return true;
  }

  /**
   * Call it only when all is committed, and the round is settled. Returns whether it has decided or
   * proposed anything.
   */
  boolean step(long length, Seat epoch, boolean hasChores) {
    Motion.Turn turn = turns.own(length, epoch);
    if (poll != null
        && (turn == null
            || !turn.ballot().equals(poll.proposal.ballot())
            || poll.proposal.slot() != length)) {
      dropPoll();
    }
    if (poll != null) {
      return follow(poll, epoch);
    }
    boolean hasWork = hasChores || agenda.isBusy();
    if (turn == null && !hasWork) {
      turns.rest();
      return false;
    }
    if (turn == null) {
      Turns.Won won = turns.seek(length, epoch);
      if (won != null && !won.unfinished().isEmpty()) {
        propose(Objects.requireNonNull(turns.own(length, epoch)), won.unfinished(), epoch);
      }
      return won != null;
    }
    if (turns.pass(hasWork) || !hasWork) {
      return hasWork;
    }
    if (agenda.round() == null && !epoch.isQuorum(post::reaches)) {
      // What has not run can be refused for certain.
      return false;
    }
    // Another batch for the same slot would have the same dots, so a round stays until its slot is
    // decided.
    propose(turn, Objects.requireNonNullElseGet(agenda.round(), nextRound).batch(), epoch);
    return true;
  }

  private void propose(Motion.Turn turn, Bytes batch, Seat epoch) {
    Poll started =
        new Poll(
            new Motion.Propose(turn.ballot(), turn.slot(), ++lastPoll, batch),
            holding.monotonicMs());
    poll = started;
    send(started, epoch);
  }

  private void send(Poll current, Seat epoch) {
    long nowMs = holding.monotonicMs();
    current.resendsAtMs =
        nowMs + Math.min(MAX_RESEND_MS, MIN_RESEND_MS + nowMs - current.startedAtMs);
    List<String> silent =
        epoch.voters().stream()
            .filter(voter -> !current.agreed.contains(voter.id()))
            .map(Seat.Voter::name)
            .toList();
    post.sendToOthers(silent::contains, current.proposal);
    if (silent.contains(holding.self().name())) {
      post.send(post.self(), current.proposal);
    }
  }

  private boolean follow(Poll current, Seat epoch) {
    long nowMs = holding.monotonicMs();
    Bytes batch = current.proposal.batch();
    if (!epoch.isQuorum(voter -> current.agreed.contains(voter.id()))) {
      if (batch.isEmpty() && !agenda.isBusy()) {
        dropPoll();
      } else if (nowMs >= current.resendsAtMs) {
        send(current, epoch);
      }
      return false;
    }
    Batch chosen = batch.isEmpty() ? null : Batch.parse(batch);
    if (chosen != null && !chosen.isReadyAt(holding.replica().clock())) {
      return false;
    }
    poll = null;
    turns.used(chosen != null, nowMs - current.startedAtMs);
    if (chosen != null) {
      holding.cluster().apply(chosen);
    }
    Round round = agenda.round();
    if (round != null && round.batch().equals(batch)) {
      agenda.deliver();
    }
    return true;
  }

  /** Reads hold only under the ballot that they ran under. */
  private void dropPoll() {
    poll = null;
    Round round = agenda.round();
    if (round != null && round.batch().isEmpty()) {
      agenda.reopen();
    }
  }
}
