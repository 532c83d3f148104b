package io.anabranch.engine.strict;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.serial.Holding;
import io.anabranch.engine.storage.VoteFile;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * This node's votes in one shard. It accepts a step only once all earlier ones are on its disk.
 * Until then it is <em>stale</em>: the proposal waits, while ordinary replication brings the
 * replica up.
 */
final class Acceptor {

  private record Answer(long to, Motion motion) {}

  private final Holding holding;
  private final VoteFile file;
  private final Post post;
  private final Distances distances;

  /** Only each sender's latest matters. */
  private final Map<Long, Motion> asked = new LinkedHashMap<>();

  private final List<Answer> owed = new ArrayList<>();
  private Vote vote;
  private boolean isStale;

  Acceptor(Holding holding, Post post, Distances distances) {
    this.holding = holding;
    this.distances = distances;
    this.file = holding.folder().votes();
    this.post = post;
    Bytes saved = file.get(holding.id());
    this.vote = saved.isEmpty() ? Vote.NONE : Vote.readFrom(new ByteReader(saved));
  }

  Vote vote() {
    return vote;
  }

  boolean isStale() {
    return isStale;
  }

  boolean hasQuestions() {
    return !asked.isEmpty();
  }

  void receive(long from, Motion question) {
    asked.put(from, question);
  }

  /** Whether it has ever voted in this shard, or founded it. */
  boolean hasRecord() {
    return !file.get(holding.id()).isEmpty();
  }

  /** Votes on what was asked. Call it only when all is committed, with the chain's length. */
  void step(long length) {
    isStale = false;
    asked.entrySet().removeIf(each -> answer(each.getKey(), each.getValue(), length));
  }

  /** Sends the answers, once the votes are on disk; returns whether there were any. */
  boolean release() {
    if (owed.isEmpty()) {
      return false;
    }
    List<Answer> answers = List.copyOf(owed);
    owed.clear();
    if (file.sync()) {
      answers.forEach(answer -> post.send(answer.to, answer.motion));
    }
    return true;
  }

  /**
   * Forgets a batch that the shard's own log has made safe, and the questions of those who are
   * gone.
   */
  void tidy(long length) {
    asked.keySet().removeIf(from -> !post.reaches(from));
    if (length > vote.slot() && !vote.batch().isEmpty() && holding.shard().isDurable()) {
      forgetBefore(length);
    }
  }

  void forgetBefore(long length) {
    vote = vote.at(length);
    file.abridge(holding.id(), vote.writeTo(new ByteWriter()).view());
  }

  /**
   * Notes on disk that it is about to propose itself as a voter; returns whether that succeeded.
   */
  boolean noteJoining(long length) {
    record(vote.joiningBy(length + 1));
    return file.sync();
  }

  void record(Vote next) {
    vote = next;
    file.put(holding.id(), next.writeTo(new ByteWriter()).view());
  }

  /** Returns false if the question has to wait. */
  private boolean answer(long from, Motion question, long length) {
    Ballot ballot =
        question instanceof Motion.Prepare prepare
            ? prepare.ballot()
            : ((Motion.Propose) question).ballot();
    if (ballot.isBefore(vote.promised())) {
      post.send(from, new Motion.Refuse(vote.promised()));
      return true;
    }
    if (question instanceof Motion.Propose propose) {
      return answer(from, propose, length);
    }
    if (distances.isLevel(from, ((Motion.Prepare) question).slot(), length)) {
      record(vote.promising(ballot));
      owed.add(new Answer(from, new Motion.Promise(holding.voter().id(), vote.at(length))));
    }
    return true;
  }

  private boolean answer(long from, Motion.Propose propose, long length) {
    Motion agree = new Motion.Agree(holding.voter().id(), propose.poll());
    if (propose.slot() < Math.max(length, vote.slot())) {
      // That step is chosen, as its proposer will learn from the batch itself.
      return true;
    }
    if (propose.batch().isEmpty()) {
      post.send(from, agree);
      return true;
    }
    if (propose.slot() > length
        || !Batch.parse(propose.batch()).isReadyAt(holding.replica().clock())) {
      isStale = true;
      return false;
    }
    // The vote replaces the last one, whose step must then be in the log for good.
    if (holding.folder().syncNow(holding.shard())) {
      record(
          new Vote(
              propose.ballot(), propose.slot(), propose.ballot(), propose.batch(), vote.joinsBy()));
      owed.add(new Answer(from, agree));
    }
    return true;
  }
}
