package io.anabranch.engine.strict;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;

/**
 * All that a voter must remember.
 *
 * @param slot a length of the chain; all steps before it are chosen
 * @param batch what it has accepted as the next step, under the ballot {@code accepted}; or empty
 */
record Vote(Ballot promised, long slot, Ballot accepted, Bytes batch) {
  static final Vote NONE = new Vote(Ballot.NONE, 0, Ballot.NONE, Bytes.EMPTY);

  static Vote readFrom(ByteReader in) {
    return new Vote(Ballot.readFrom(in), in.readVarint(), Ballot.readFrom(in), in.readSized());
  }

  ByteWriter writeTo(ByteWriter out) {
    return accepted.writeTo(promised.writeTo(out).writeVarint(slot)).writeSized(batch);
  }

  /** The same, for a voter whose chain has this length. */
  Vote at(long length) {
    return length > slot ? new Vote(promised, length, Ballot.NONE, Bytes.EMPTY) : this;
  }

  Vote promising(Ballot ballot) {
    return new Vote(ballot, slot, accepted, batch);
  }
}
