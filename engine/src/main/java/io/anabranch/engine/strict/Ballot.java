package io.anabranch.engine.strict;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;

/** One attempt to lead. No two are equal, since each names the run that made it. */
record Ballot(long number, long incarnation) implements Comparable<Ballot> {
  static final Ballot NONE = new Ballot(0, 0);

  static Ballot readFrom(ByteReader in) {
    return new Ballot(in.readVarint(), in.readLong());
  }

  ByteWriter writeTo(ByteWriter out) {
    return out.writeVarint(number).writeLong(incarnation);
  }

  boolean isBefore(Ballot other) {
    return compareTo(other) < 0;
  }

  @Override
  public int compareTo(Ballot other) {
    return number != other.number
        ? Long.compare(number, other.number)
        : Long.compare(incarnation, other.incarnation);
  }
}
