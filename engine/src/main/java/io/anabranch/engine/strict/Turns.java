package io.anabranch.engine.strict;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.serial.Holding;
import io.anabranch.engine.serial.Seat;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Who proposes. A node that has won a ballot keeps its <em>turn</em> until another wants it, and
 * then passes it on, which costs no vote. Only when the turn is lost, or slow in coming, is there a
 * new ballot.
 */
final class Turns {
  private static final long MIN_PATIENCE_MS = 100;
  private static final long MAX_PATIENCE_MS = 1500;
  private static final int MAX_DOUBLINGS = 4;
  private static final long NOBODY = 0;

  /** A ballot of this node's that awaits promises. */
  private record Election(
      Ballot ballot, long startedAtMs, long endsAtMs, Map<Long, Vote> promises) {}

  /**
   * A turn that has just been won, and the batch that a voter had accepted for its slot, or empty.
   */
  record Won(Bytes unfinished) {}

  private final Holding holding;
  private final Post post;
  private final Distances distances;
  private final NavigableSet<Long> wanting = new TreeSet<>();
  private Motion.Turn latest = new Motion.Turn(Ballot.NONE, 0, 0, 0);
  private boolean isMine;
  private boolean isUsed;
  private Ballot highest = Ballot.NONE;
  private @Nullable Election election;
  private long holder = NOBODY;
  private long heardAtMs;
  private long waitingSinceMs = Long.MAX_VALUE;
  private long patienceMs = MIN_PATIENCE_MS;
  private long asksAtMs = Long.MIN_VALUE;
  private int setbacks;
  private double roundTripMs;

  Turns(Holding holding, Post post, Distances distances) {
    this.holding = holding;
    this.distances = distances;
    this.post = post;
  }

  /** This node's turn, if it may propose for this slot. */
  Motion.@Nullable Turn own(long length, Seat epoch) {
    isMine &=
        !latest.ballot().isBefore(highest)
            && (latest.slot() > length
                || (latest.slot() == length && latest.epoch() == epoch.number()));
    return isMine && latest.slot() == length ? latest : null;
  }

  boolean isWanted() {
    return isMine && !wanting.isEmpty();
  }

  /** A ballot has been promised somewhere. */
  void note(Ballot ballot) {
    highest = highest.isBefore(ballot) ? ballot : highest;
  }

  void receive(long from, Motion motion, long length) {
    if (motion instanceof Motion.Want want) {
      if (distances.isLevel(from, want.slot(), length)) {
        wanting.add(from);
      }
    } else if (motion instanceof Motion.Refuse refuse) {
      note(refuse.promised());
    } else if (motion instanceof Motion.Promise promise) {
      if (election != null && election.ballot.equals(promise.vote().promised())) {
        election.promises.put(promise.voter(), promise.vote());
      }
    } else if (motion instanceof Motion.Turn turn) {
      if (turn.isAfter(latest) && !turn.ballot().isBefore(highest)) {
        take(turn);
      }
    } else if (from != post.self()) {
      // It prepares or proposes, so it has the turn or is about to.
      wanting.remove(from);
      holder = from;
      heardAtMs = holding.monotonicMs();
    }
  }

  /** A quorum has agreed under this node's turn, after so long. */
  void used(boolean extendsChain, long tookMs) {
    latest =
        new Motion.Turn(
            latest.ballot(),
            latest.passes(),
            latest.slot() + (extendsChain ? 1 : 0),
            latest.epoch());
    isUsed = true;
    setbacks = 0;
    measure(tookMs);
  }

  /**
   * Passes this node's turn on, if another wants it and this one has had its share; returns whether
   * it did.
   */
  boolean pass(boolean hasWork) {
    wanting.removeIf(run -> !post.reaches(run));
    if (wanting.isEmpty() || (hasWork && !isUsed)) {
      return false;
    }
    holder = Objects.requireNonNullElse(wanting.higher(post.self()), wanting.first());
    heardAtMs = holding.monotonicMs();
    wanting.remove(holder);
    isMine = false;
    latest = new Motion.Turn(latest.ballot(), latest.passes() + 1, latest.slot(), latest.epoch());
    post.send(holder, latest);
    return true;
  }

  /** This node's replica may lack what was chosen under its turn. */
  void forfeit() {
    isMine = false;
  }

  /** This node has nothing to propose. */
  void rest() {
    waitingSinceMs = Long.MAX_VALUE;
    asksAtMs = Long.MIN_VALUE;
    election = null;
  }

  /** Works towards a turn; null unless that has just won a ballot. */
  @Nullable Won seek(long length, Seat epoch) {
    long nowMs = holding.monotonicMs();
    // A turn takes its holder a round trip, and half of one to pass on.
    long longestTurnMs = 2 * distances.farthestMs();
    Election current = election;
    if (current != null) {
      Won won = count(current, length, epoch);
      if (won != null
          || (nowMs < current.endsAtMs + longestTurnMs && !current.ballot.isBefore(highest))) {
        return won;
      }
      rest();
      setbacks++;
    }
    if (waitingSinceMs == Long.MAX_VALUE) {
      waitingSinceMs = nowMs;
      patienceMs = drawPatienceMs();
    }
    boolean isAwaited = isMine || setbacks > 0 || (holder != NOBODY && post.reaches(holder));
    boolean isOverdue =
        nowMs - Math.max(waitingSinceMs, heardAtMs) > patienceMs + longestTurnMs
            || nowMs - waitingSinceMs
                > MAX_PATIENCE_MS + patienceMs + epoch.voters().size() * longestTurnMs;
    if ((!isAwaited || isOverdue) && epoch.isQuorum(post::reaches)) {
      stand(length, epoch, nowMs);
    } else if (nowMs >= asksAtMs && !isMine) {
      asksAtMs = nowMs + patienceMs + longestTurnMs;
      post.sendToOthers(name -> true, new Motion.Want(length));
    }
    return null;
  }

  private void stand(long length, Seat epoch, long nowMs) {
    highest = new Ballot(highest.number() + 1, post.self());
    holder = NOBODY;
    election = new Election(highest, nowMs, nowMs + patienceMs, new HashMap<>());
    Motion prepare = new Motion.Prepare(highest, length);
    post.sendToOthers(epoch.names()::contains, prepare);
    post.send(post.self(), prepare);
  }

  /**
   * A voter that is further on counts only once this node has caught up, since it has forgotten
   * this slot.
   */
  private @Nullable Won count(Election current, long length, Seat epoch) {
    Map<Long, Vote> promises = current.promises;
    if (current.ballot.isBefore(highest)
        || !epoch.isQuorum(
            voter ->
                promises.containsKey(voter.id()) && promises.get(voter.id()).slot() <= length)) {
      return null;
    }
    take(new Motion.Turn(current.ballot, 0, length, epoch.number()));
    measure(holding.monotonicMs() - current.startedAtMs);
    return new Won(
        promises.values().stream()
            .filter(vote -> vote.slot() == length)
            .max(Comparator.comparing(Vote::accepted))
            .map(Vote::batch)
            .orElse(Bytes.EMPTY));
  }

  private void take(Motion.Turn turn) {
    latest = turn;
    note(turn.ballot());
    isMine = true;
    isUsed = false;
    holder = NOBODY;
    rest();
  }

  private void measure(long tookMs) {
    roundTripMs += (Math.min(tookMs, MAX_PATIENCE_MS) - roundTripMs) / 4;
  }

  /** Random, so that two who have crossed each other do not again. */
  private long drawPatienceMs() {
    long usualMs =
        Math.max(MIN_PATIENCE_MS, (long) (4 * roundTripMs)) << Math.min(setbacks, MAX_DOUBLINGS);
    long mostMs = Math.min(MAX_PATIENCE_MS, 2 * usualMs);
    return holding.host().random().nextLong(mostMs / 2, mostMs);
  }
}
