package io.anabranch.engine.serial;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.scope.Quorum;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;

/**
 * Who may add to a shard's order: a strict shard's epoch, or the one member that commits in an
 * ordered one.
 *
 * @param isClaim whether it only announces that its one voter will take over, and so stops everyone
 * @param number the epoch's, or that member's term
 */
public record Seat(boolean isClaim, long number, Quorum quorum, List<Voter> voters) {
  /** A member, by the id in its file of votes. */
  public record Voter(long id, String name) {}

  /** What cannot be read is nobody's claim. */
  static Seat decode(Bytes encoded) {
    try {
      ByteReader in = new ByteReader(encoded);
      Seat seat =
          new Seat(in.readBoolean(), in.readVarint(), Quorum.readFrom(in), new ArrayList<>());
      for (int left = in.readCount(); left > 0; left--) {
        seat.voters.add(new Voter(in.readLong(), in.readText()));
      }
      return seat;
    } catch (MalformedException problem) {
      return new Seat(true, 0, Quorum.MAJORITY, List.of());
    }
  }

  public static Seat of(Voter only, long number, boolean isClaim) {
    return new Seat(isClaim, number, Quorum.MAJORITY, List.of(only));
  }

  Bytes encode() {
    ByteWriter out = new ByteWriter().writeBoolean(isClaim).writeVarint(number);
    quorum.writeTo(out);
    out.writeVarint(voters.size());
    voters.forEach(voter -> out.writeLong(voter.id).writeText(voter.name));
    return out.view();
  }

  public boolean isQuorum(Predicate<Voter> counts) {
    return quorum.isMet(voters, counts);
  }

  public List<String> names() {
    return voters.stream().map(Voter::name).toList();
  }
}
