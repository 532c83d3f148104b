package io.anabranch.engine.replica;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.cell.OriginTable;

/** The batch that this node's writes are going into. */
public final class BatchWriter {
  /** Leaves room in the log's buffer for the header, and for what the turn wrote before. */
  private static final int MAX_EFFECT_BYTES = ByteWriter.MAX_BYTES - (64 << 20);

  private final int shard;
  private final Dot first;
  private final long baseMs;
  private final ByteWriter effects;
  private final OriginTable origins = new OriginTable();
  private final EffectCodec codec;

  /**
   * Starts a batch.
   *
   * @param buffer an empty buffer, which is this batch's until it is sealed
   */
  public BatchWriter(int shard, Dot first, long baseMs, ByteWriter buffer) {
    this.shard = shard;
    this.first = first;
    this.baseMs = baseMs;
    this.effects = buffer;
    this.codec = new EffectCodec(origins, baseMs);
    origins.indexOf(first.origin());
  }

  public void add(Effect effect, boolean sameRecord) {
    codec.write(effects, effect, sameRecord);
    if (effects.size() > MAX_EFFECT_BYTES) {
      throw new TooLargeException(MAX_EFFECT_BYTES);
    }
  }

  /** Drops the effects from this offset on. */
  void truncate(int offset) {
    effects.truncate(offset);
    codec.forgetLastKey();
  }

  /** Appends the finished frame to {@code out}. */
  public Batch seal(long last, VersionVector needs, ByteWriter out) {
    for (int i = 0; i < needs.size(); i++) {
      origins.indexOf(needs.originAt(i));
    }
    int start = Frame.begin(out);
    out.writeByte(Batch.TYPE).writeVarint(shard).writeLong(first.origin());
    out.writeVarint(first.counter()).writeVarint(last - first.counter() + 1).writeSigned(baseMs);
    out.writeVarint(origins.size() - 1);
    for (int i = 1; i < origins.size(); i++) {
      out.writeLong(origins.originAt(i)).writeVarint(needs.get(origins.originAt(i)));
    }
    Frame.end(out.write(effects.view()).writeByte(Batch.END), start);
    return Batch.parse(out.view().slice(start, out.size()));
  }
}
