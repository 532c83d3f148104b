package io.anabranch.engine.replica;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.cell.OriginTable;
import java.util.function.Consumer;

/**
 * Consecutive records of one origin, applied whole or not at all. It is encoded once; the log and
 * every link carry the same frame.
 *
 * <pre>
 * | TYPE | shard | origin: 8 | first counter | dots | base time | other origins | effects | END |
 * other origin: | origin: 8 | the counter needed, or 0 |
 * </pre>
 *
 * <p>Effects refer to origins by their place in this header, the batch's own being 0.
 *
 * @param needs the latest of what the origin had seen since its previous batch. A replica that has
 *     these dots has their causes too, so with the previous batch it has every cause.
 */
public record Batch(
    Bytes frame,
    int shard,
    long origin,
    long first,
    long last,
    VersionVector needs,
    long baseMs,
    OriginTable origins,
    Bytes effects) {
  /** The first byte of a batch's payload, in a log and on a link. */
  public static final int TYPE = 1;

  /** The last byte. It is not zero, so that zeros at the end of a log were never written. */
  public static final int END = 0xFF;

  public static boolean isBatch(Bytes frame) {
    return frame.at(Frame.HEADER_BYTES) == TYPE;
  }

  /** Reads the header of a frame whose checksum has been verified. */
  public static Batch parse(Bytes frame) {
    ByteReader in = Frame.payload(frame);
    if (in.readByte() != TYPE) {
      throw new MalformedException("a frame is no batch");
    }
    int shard = in.readInt();
    long origin = in.readLong();
    long first = in.readVarint();
    long last = first + in.readInt() - 1;
    long baseMs = in.readSigned();
    if (first < 1 || last < first) {
      throw new MalformedException("a batch has no dots");
    }
    OriginTable origins = new OriginTable();
    origins.indexOf(origin);
    VersionVector needs = new VersionVector();
    for (int left = in.readCount(); left > 0; left--) {
      long other = in.readLong();
      origins.indexOf(other);
      needs.set(other, in.readVarint());
    }
    Bytes rest = in.readRest();
    if (rest.isEmpty() || rest.at(rest.length() - 1) != (byte) END) {
      throw new MalformedException("a batch has no end");
    }
    return new Batch(
        frame,
        shard,
        origin,
        first,
        last,
        needs,
        baseMs,
        origins,
        rest.slice(0, rest.length() - 1));
  }

  public Dot lastDot() {
    return new Dot(origin, last);
  }

  /** Whether a replica with this clock may apply the batch now. */
  public boolean isReadyAt(VersionVector clock) {
    return clock.get(origin) == first - 1 && clock.covers(needs);
  }

  /** Decodes the effects in order; a malformed one throws after those before it were given. */
  public void forEachEffect(Consumer<Effect> action) {
    EffectCodec codec = new EffectCodec(origins, baseMs);
    long counter = first;
    for (ByteReader in = new ByteReader(effects); in.hasMore(); ) {
      Effect effect = codec.read(in, new Dot(origin, counter));
      counter += effect.dotCount();
      action.accept(effect);
    }
    if (counter != last + 1) {
      throw new MalformedException("a batch's effects do not match its dots");
    }
  }
}
