package io.anabranch.engine.strict;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;

/**
 * All that a voter must remember.
 *
 * @param slot a length of the chain; all steps before it are chosen
 * @param batch what it has accepted as the next step, under the ballot {@code accepted}; or empty
 * @param joinsBy until the chain has this length, its own proposal to make it a voter may be chosen
 */
record Vote(Ballot promised, long slot, Ballot accepted, Bytes batch, long joinsBy) {
  static final Vote NONE = new Vote(Ballot.NONE, 0, Ballot.NONE, Bytes.EMPTY, 0);

  static Vote readFrom(ByteReader in) {
    return new Vote(
        Ballot.readFrom(in), in.readVarint(), Ballot.readFrom(in), in.readSized(), in.readVarint());
  }

  ByteWriter writeTo(ByteWriter out) {
    return accepted
        .writeTo(promised.writeTo(out).writeVarint(slot))
        .writeSized(batch)
        .writeVarint(joinsBy);
  }

  /** The same, for a voter whose chain has this length. */
  Vote at(long length) {
    return length > slot ? new Vote(promised, length, Ballot.NONE, Bytes.EMPTY, joinsBy) : this;
  }

  Vote promising(Ballot ballot) {
    return new Vote(ballot, slot, accepted, batch, joinsBy);
  }

  Vote joiningBy(long length) {
    return new Vote(promised, slot, accepted, batch, length);
  }
}
