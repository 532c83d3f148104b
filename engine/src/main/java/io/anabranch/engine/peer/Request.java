package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;

/**
 * What a receiver and a sender tell each other about the stream of one origin's batches.
 *
 * <pre>
 * | type | shard | origin: 8 | number |
 * </pre>
 */
record Request(int type, int shard, long origin, long number) {
  /** Send the batches after the counter {@code number}, and go on as more come. */
  static final int WANT = 3;

  static final int STOP = 4;

  /** That many more bytes of the stream have been dealt with. */
  static final int CREDIT = 5;

  /**
   * The one message from sender to receiver: the stream has ended, because its batches are gone or
   * there may be a cheaper way. The receiver is to {@link Message.Ask}.
   */
  static final int FAR = 6;

  /** As {@link #WANT}, when another peer has found that a replay is the cheapest way. */
  static final int REPLAY = 27;

  static Request readFrom(int type, ByteReader in) {
    Request request = new Request(type, in.readInt(), in.readLong(), in.readVarint());
    in.expectEnd();
    return request;
  }

  void writeTo(ByteWriter out) {
    out.writeByte(type).writeVarint(shard).writeLong(origin).writeVarint(number);
  }
}
