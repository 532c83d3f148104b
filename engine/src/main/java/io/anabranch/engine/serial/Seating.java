package io.anabranch.engine.serial;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.keyspace.Book;
import io.anabranch.engine.peer.Cluster;
import java.util.List;

/**
 * A shard's seat, and the way to take it from those who cannot give it up. A <em>claim</em> stops
 * whoever sees it. Once every holder has it on disk, and this node has all that they then had,
 * nobody is left who writes under the old seat, and none of its writes is missing here.
 */
public final class Seating {
  private static final Bytes FIELD = Book.field(Book.SEAT);
  private static final long CLAIM_AGAIN_AFTER_MS = 500;

  private final Holding holding;
  private List<Dot> dots = List.of();
  private List<Seat> seats = List.of();
  private long claimsAtMs = Long.MIN_VALUE;

  public Seating(Holding holding) {
    this.holding = holding;
  }

  /** None before the first; several if they were written concurrently. */
  public List<Seat> seats() {
    List<Value> values = holding.book().read(FIELD);
    if (values.size() != 1 || dots.size() != 1 || !values.get(0).dot().equals(dots.get(0))) {
      dots = values.stream().map(Value::dot).toList();
      seats = values.stream().map(value -> Seat.decode(value.bytes())).toList();
    }
    return seats;
  }

  /** Those of the seats, as of the last look at them. */
  public List<Dot> dots() {
    return dots;
  }

  /** As part of the current record. */
  public void write(Seat seat) {
    holding.book().write(FIELD, seat.encode(), holding.wallMs());
  }

  /** As a record of its own, which is on disk before anyone hears of it. */
  public void announce(Seat seat) {
    write(seat);
    holding.endSyncedRecord();
  }

  /**
   * Makes a claim, or looks after it; returns whether it has succeeded. Call it only when all is
   * committed.
   */
  public boolean pursue(Seat claim) {
    Cluster cluster = holding.cluster();
    boolean isMade = seats().equals(List.of(claim));
    if (isMade && cluster.horizon(holding.id()).stable().covers(dots.get(0))) {
      return true;
    }
    if (holding.monotonicMs() >= claimsAtMs) {
      claimsAtMs = holding.monotonicMs() + CLAIM_AGAIN_AFTER_MS;
      if (!isMade) {
        announce(claim);
      }
      cluster.questions().requestCopies(holding.id(), holding.replica().clock().copy());
    }
    return false;
  }
}
