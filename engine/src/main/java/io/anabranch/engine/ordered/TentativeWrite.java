package io.anabranch.engine.ordered;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.keyspace.Chance;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.serial.Performer;
import io.anabranch.engine.serial.Work;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A write that some node has accepted, as the shard's book holds it until it is committed.
 *
 * <pre>
 * | stamp | time | seed: 8 | digest of the first reply: 8 | picks | work |
 * </pre>
 *
 * @param id the dot of that field
 * @param stamp its place in the tentative order: after all that its node had
 * @param bytes its size as encoded
 */
record TentativeWrite(
    Dot id,
    long stamp,
    long timeMs,
    long seed,
    long replyDigest,
    List<Bytes> picks,
    Work work,
    int bytes) {
  static final Comparator<TentativeWrite> ORDER =
      Comparator.comparingLong(TentativeWrite::stamp).thenComparing(TentativeWrite::id);

  private static final int FIELD_BYTES = 1 + 2 * Long.BYTES;

  /** One that cannot be read does nothing, and is committed like any other. */
  static TentativeWrite decode(Dot id, Bytes encoded) {
    try {
      ByteReader in = new ByteReader(encoded.copy());
      return new TentativeWrite(
          id,
          in.readSigned(),
          in.readSigned(),
          in.readLong(),
          in.readLong(),
          Work.readWords(in),
          Work.readFrom(in),
          encoded.length());
    } catch (MalformedException problem) {
      return new TentativeWrite(
          id, 0, 0, 0, 0, List.of(), new Work(List.of(), true, Bytes.EMPTY), encoded.length());
    }
  }

  static Bytes encode(long stamp, long timeMs, Chance chance, Bytes reply, Work work) {
    ByteWriter out = new ByteWriter().writeSigned(stamp).writeSigned(timeMs);
    Work.writeWords(out.writeLong(chance.seed()).writeLong(digest(reply)), chance.picks());
    work.writeTo(out);
    return out.view();
  }

  /** The book's field of this kind for a write. */
  static Bytes field(byte kind, Dot id) {
    return new ByteWriter().writeByte(kind).writeLong(id.origin()).writeLong(id.counter()).view();
  }

  /** Null unless the field is of this kind. */
  static @Nullable Dot idIn(byte kind, Bytes field) {
    if (field.length() != FIELD_BYTES || field.at(0) != kind) {
      return null;
    }
    ByteReader in = new ByteReader(field.slice(1, FIELD_BYTES));
    long origin = in.readLong();
    long counter = in.readLong();
    return counter > 0 ? new Dot(origin, counter) : null;
  }

  /** FNV-1a. */
  static long digest(Bytes reply) {
    long hash = 0xCBF29CE484222325L;
    for (int i = 0; i < reply.length(); i++) {
      hash = (hash ^ (reply.at(i) & 0xFF)) * 0x100000001B3L;
    }
    return hash;
  }

  Performer.Result runAgain(Performer performer, Keyspace keyspace) {
    return performer.perform(
        work, keyspace, new Performer.Occasion(timeMs, Chance.again(seed, picks), false));
  }
}
