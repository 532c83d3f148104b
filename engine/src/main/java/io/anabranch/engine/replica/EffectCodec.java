package io.anabranch.engine.replica;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.OriginTable;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.cell.VersionCodec;
import io.anabranch.engine.replica.Effect.Clear;
import io.anabranch.engine.replica.Effect.Flush;
import io.anabranch.engine.replica.Effect.SetPlain;
import io.anabranch.engine.replica.Effect.Write;

/**
 * The effects of one batch as bytes. An effect's own dot follows from its place, and its times are
 * relative to the batch's.
 *
 * <pre>
 * | operation and flags | key, unless SAME_KEY | ... |
 *   set over | replaced dot | time | value |     write | cell | replaced dots | version |
 *   set new  | time | value |                    erase | cell | replaced dots |
 *   clear    | kinds | seen dots |               flush | seen dots |
 *   notice   | event |                           notice of a SET |
 * </pre>
 */
final class EffectCodec {
  private static final int SET_NEW = 0;
  private static final int SET_OVER = 1;
  private static final int WRITE = 2;
  private static final int ERASE = 3;
  private static final int CLEAR = 4;
  private static final int FLUSH = 5;
  private static final int NOTICE = 6;
  private static final int NOTICE_OF_SET = 7;
  private static final int OPERATION_MASK = 0x3F;

  /** The effect belongs to the same record, that is the same command, as the one before. */
  private static final int SAME_RECORD = 0x40;

  private static final int SAME_KEY = 0x80;

  private final OriginTable origins;
  private final long baseMs;
  private Bytes lastKey = Bytes.EMPTY;
  private boolean knowsLastKey;

  EffectCodec(OriginTable origins, long baseMs) {
    this.origins = origins;
    this.baseMs = baseMs;
  }

  void write(ByteWriter out, Effect effect, boolean sameRecord) {
    boolean sameKey = sameRecord && knowsLastKey && effect.key().equals(lastKey);
    out.writeByte(operation(effect) | (sameRecord ? SAME_RECORD : 0) | (sameKey ? SAME_KEY : 0));
    knowsLastKey = true;
    if (!sameKey) {
      lastKey = effect.key();
      out.writeSized(lastKey);
    }
    if (effect instanceof SetPlain set) {
      if (set.replaced() != null) {
        origins.writeDot(out, set.replaced());
      }
      out.writeSigned(set.value().timeMs() - baseMs).writeSized(set.value().bytes());
    } else if (effect instanceof Write write) {
      write.cell().writeTo(out);
      origins.writeDots(out, write.replaced());
      if (write.added() != null) {
        VersionCodec.writeBody(out, write.added(), baseMs, origins);
      }
    } else if (effect instanceof Clear clear) {
      writeSeen(out.writeByte(clear.kinds()), clear.seen());
    } else if (effect instanceof Flush flush) {
      writeSeen(out, flush.seen());
    } else if (effect instanceof Effect.Notice notice && notice.event() != Event.SET) {
      out.writeByte(notice.event().code());
    }
  }

  /** After some effects were cut off again. */
  void forgetLastKey() {
    knowsLastKey = false;
  }

  Effect read(ByteReader in, Dot dot) {
    int first = in.readByte();
    Bytes key = (first & SAME_KEY) != 0 ? lastKey : in.readSized();
    lastKey = key;
    return switch (first & OPERATION_MASK) {
      case SET_NEW -> new SetPlain(key, null, readValue(in, dot));
      case SET_OVER -> new SetPlain(key, origins.readDot(in), readValue(in, dot));
      case WRITE ->
          new Write(
              key,
              CellId.readFrom(in),
              origins.readDots(in),
              VersionCodec.readBody(in, dot, baseMs, origins));
      case ERASE -> new Write(key, CellId.readFrom(in), origins.readDots(in), null);
      case CLEAR -> new Clear(key, in.readByte(), readSeen(in));
      case FLUSH -> new Flush(readSeen(in));
      case NOTICE -> new Effect.Notice(key, Event.ofCode(in.readByte()));
      case NOTICE_OF_SET -> new Effect.Notice(key, Event.SET);
      default -> throw new MalformedException("unknown effect " + (first & OPERATION_MASK));
    };
  }

  private static int operation(Effect effect) {
    if (effect instanceof SetPlain set) {
      return set.replaced() == null ? SET_NEW : SET_OVER;
    }
    if (effect instanceof Write write) {
      return write.added() == null ? ERASE : WRITE;
    }
    if (effect instanceof Effect.Notice notice) {
      return notice.event() == Event.SET ? NOTICE_OF_SET : NOTICE;
    }
    return effect instanceof Clear ? CLEAR : FLUSH;
  }

  private Value readValue(ByteReader in, Dot dot) {
    return new Value(dot, baseMs + in.readSigned(), in.readSized());
  }

  private void writeSeen(ByteWriter out, VersionVector seen) {
    out.writeVarint(seen.size());
    for (int i = 0; i < seen.size(); i++) {
      origins.writeDot(out, new Dot(seen.originAt(i), seen.counterAt(i)));
    }
  }

  private VersionVector readSeen(ByteReader in) {
    VersionVector seen = new VersionVector();
    origins.readDots(in).forEach(dot -> seen.raise(dot.origin(), dot.counter()));
    return seen;
  }
}
