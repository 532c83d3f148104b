package io.anabranch.engine.strict;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.serial.Chain;
import io.anabranch.engine.serial.Holding;
import io.anabranch.engine.serial.Seat;
import io.anabranch.engine.serial.Seating;
import io.anabranch.engine.storage.Job;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * {@code AB.SCOPE RESUME}: starts an epoch without a quorum of the last, from all that the holders
 * have.
 */
final class Resumption {
  private final Holding holding;
  private final Seating seating;
  private final Epochs epochs;
  private final Agenda agenda;
  private final Acceptor acceptor;
  private @Nullable Job asked;

  Resumption(Holding holding, Seating seating, Epochs epochs, Agenda agenda, Acceptor acceptor) {
    this.holding = holding;
    this.seating = seating;
    this.epochs = epochs;
    this.agenda = agenda;
    this.acceptor = acceptor;
  }

  Job ask() {
    asked = asked != null ? asked : new Job();
    return asked;
  }

  boolean isAsked() {
    return asked != null;
  }

  /**
   * {@code isClaimed} says that the epoch is this node's own claim; {@code length} is the chain's.
   */
  void pursue(@Nullable Seat epoch, boolean isClaimed, long length) {
    if (!isClaimed && applyUndecided(length)) {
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
      if (asked != null) {
        asked.succeed();
        asked = null;
      }
    }
  }

  /**
   * Applies this node's open round and the batch that it last accepted. They may have been chosen,
   * so their writes must stay, and their dots must not be used again. Returns whether there was
   * any.
   */
  private boolean applyUndecided(long length) {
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
}
