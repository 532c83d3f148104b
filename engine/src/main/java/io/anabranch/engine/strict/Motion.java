package io.anabranch.engine.strict;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.replica.Batch;

/** What a strict shard's holders tell each other. A slot is a length of the chain. */
sealed interface Motion {
  int PREPARE = 0;
  int PROMISE = 1;
  int PROPOSE = 2;
  int AGREE = 3;
  int REFUSE = 4;
  int WANT = 5;
  int TURN = 6;
  int PING = 7;

  /** Writes the type, and then the fields in their order. */
  ByteWriter writeTo(ByteWriter out);

  static Motion decode(int shard, Bytes body) {
    ByteReader in = new ByteReader(body.copy());
    Motion motion =
        switch (in.readByte()) {
          case PREPARE -> new Prepare(Ballot.readFrom(in), in.readVarint());
          case PROMISE -> new Promise(in.readLong(), Vote.readFrom(in));
          case PROPOSE ->
              new Propose(Ballot.readFrom(in), in.readVarint(), in.readLong(), in.readSized());
          case AGREE -> new Agree(in.readLong(), in.readLong());
          case REFUSE -> new Refuse(Ballot.readFrom(in));
          case WANT -> new Want(in.readVarint());
          case TURN ->
              new Turn(Ballot.readFrom(in), in.readVarint(), in.readVarint(), in.readVarint());
          case PING -> new Ping(in.readByte(), in.readSigned());
          default -> throw new MalformedException("unknown motion");
        };
    in.expectEnd();
    if (motion instanceof Propose propose) {
      verify(shard, propose.batch());
    } else if (motion instanceof Promise promise) {
      verify(shard, promise.vote().batch());
    }
    return motion;
  }

  /** Once chosen, a batch that cannot be applied would stop the shard for good. */
  private static void verify(int shard, Bytes batch) {
    Frame.forEachIn(
        batch,
        frame -> {
          Batch parsed = Batch.parse(frame);
          if (parsed.shard() != shard || frame.length() != batch.length()) {
            throw new MalformedException("a proposal is not one batch of its shard");
          }
          parsed.forEachEffect(effect -> {});
        });
  }

  /** Accept nothing more under earlier ballots, and say what you have. */
  record Prepare(Ballot ballot, long slot) implements Motion {
    @Override
    public ByteWriter writeTo(ByteWriter out) {
      return ballot.writeTo(out.writeByte(PREPARE)).writeVarint(slot);
    }
  }

  /** The answer, once it is on disk. */
  record Promise(long voter, Vote vote) implements Motion {
    @Override
    public ByteWriter writeTo(ByteWriter out) {
      return vote.writeTo(out.writeByte(PROMISE).writeLong(voter));
    }
  }

  /**
   * Accept this batch as the next step. For reads it is empty, and only asks whether the ballot
   * still stands.
   */
  record Propose(Ballot ballot, long slot, long poll, Bytes batch) implements Motion {
    @Override
    public ByteWriter writeTo(ByteWriter out) {
      return ballot
          .writeTo(out.writeByte(PROPOSE))
          .writeVarint(slot)
          .writeLong(poll)
          .writeSized(batch);
    }
  }

  /** The answer, once it is on disk. */
  record Agree(long voter, long poll) implements Motion {
    @Override
    public ByteWriter writeTo(ByteWriter out) {
      return out.writeByte(AGREE).writeLong(voter).writeLong(poll);
    }
  }

  /** A later ballot has been promised. */
  record Refuse(Ballot promised) implements Motion {
    @Override
    public ByteWriter writeTo(ByteWriter out) {
      return promised.writeTo(out.writeByte(REFUSE));
    }
  }

  /**
   * Measures a round trip. It asks with the sender's clock, is answered with the same, and then
   * tells what that took.
   */
  record Ping(int leg, long ms) implements Motion {
    static final int ASKS = 0;
    static final int ANSWERS = 1;
    static final int TELLS = 2;

    @Override
    public ByteWriter writeTo(ByteWriter out) {
      return out.writeByte(PING).writeByte(leg).writeSigned(ms);
    }
  }

  /** The sender has commands that wait for a turn. */
  record Want(long slot) implements Motion {
    @Override
    public ByteWriter writeTo(ByteWriter out) {
      return out.writeByte(WANT).writeVarint(slot);
    }
  }

  /**
   * The right to propose under a ballot that a quorum of this epoch has promised, from a slot on.
   * The sender gives it up.
   *
   * @param passes how often it has changed hands, so that a message which comes twice gives it once
   */
  record Turn(Ballot ballot, long passes, long slot, long epoch) implements Motion {
    @Override
    public ByteWriter writeTo(ByteWriter out) {
      return ballot
          .writeTo(out.writeByte(TURN))
          .writeVarint(passes)
          .writeVarint(slot)
          .writeVarint(epoch);
    }

    boolean isAfter(Turn other) {
      return ballot.equals(other.ballot) ? passes > other.passes : other.ballot.isBefore(ballot);
    }
  }
}
