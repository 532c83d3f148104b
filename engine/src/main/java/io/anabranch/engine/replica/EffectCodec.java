package io.anabranch.engine.replica;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.OriginTable;
import io.anabranch.engine.cell.Version.Total;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.cell.VersionCodec;
import io.anabranch.engine.number.Amount;
import io.anabranch.engine.replica.Effect.Clear;
import io.anabranch.engine.replica.Effect.Flush;
import io.anabranch.engine.replica.Effect.SetPlain;
import io.anabranch.engine.replica.Effect.Write;
import java.util.List;

/**
 * The effects of one batch as bytes. An effect's own dot follows from its place, and its times are
 * relative to the batch's.
 *
 * <pre>
 * | operation and flags | key, unless SAME_KEY | ... |
 *   set over | replaced dot | time | value |     write | cell | replaced dots | version |
 *   set new  | time | value |                    erase | cell | replaced dots |
 *   clear    | kinds | seen dots |               flush | seen dots |
 *   notice   | event, unless it is in the operation |
 *   overwrite | cell | replaced dot | time | value |
 *   recount  | cell | how far back the replaced total lies | time | and its run | amount |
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
  private static final int OVERWRITE = 7;
  private static final int RECOUNT = 8;

  /** The operations from this one on are notices, of the events with the lowest codes. */
  private static final int SHORT_NOTICE = 16;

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
    int operation = operation(effect);
    out.writeByte(operation | (sameRecord ? SAME_RECORD : 0) | (sameKey ? SAME_KEY : 0));
    knowsLastKey = true;
    if (!sameKey) {
      lastKey = effect.key();
      out.writeSized(lastKey);
    }
    if (effect instanceof SetPlain set) {
      if (set.replaced() != null) {
        writeReplaced(out, set.replaced(), set.value().dot());
      }
      writeValue(out, set.value());
    } else if (effect instanceof Write write
        && operation == OVERWRITE
        && write.added() instanceof Value value) {
      write.cell().writeTo(out);
      writeReplaced(out, write.replaced().get(0), value.dot());
      writeValue(out, value);
    } else if (effect instanceof Write write
        && operation == RECOUNT
        && write.added() instanceof Total total) {
      write.cell().writeTo(out);
      long replaced = write.replaced().get(0).counter();
      out.writeVarint(total.dot().counter() - replaced).writeSigned(total.timeMs() - baseMs);
      out.writeVarint(replaced - total.run()).writeSigned(total.amount().small());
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
    } else if (effect instanceof Effect.Notice notice && operation == NOTICE) {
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
      case SET_OVER -> new SetPlain(key, readReplaced(in, dot), readValue(in, dot));
      case OVERWRITE ->
          new Write(key, CellId.readFrom(in), List.of(readReplaced(in, dot)), readValue(in, dot));
      case RECOUNT -> readRecount(key, in, dot);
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
      default -> {
        if ((first & OPERATION_MASK) < SHORT_NOTICE) {
          throw new MalformedException("unknown effect " + (first & OPERATION_MASK));
        }
        yield new Effect.Notice(key, Event.ofCode((first & OPERATION_MASK) - SHORT_NOTICE));
      }
    };
  }

  private static int operation(Effect effect) {
    if (effect instanceof SetPlain set) {
      return set.replaced() == null ? SET_NEW : SET_OVER;
    }
    if (effect instanceof Write write) {
      if (write.added() instanceof Value value
          && value.birth() == null
          && write.replaced().size() == 1) {
        return OVERWRITE;
      }
      if (write.added() instanceof Total total
          && write.replaced().size() == 1
          && continues(total, write.replaced().get(0))) {
        return RECOUNT;
      }
      return write.added() == null ? ERASE : WRITE;
    }
    if (effect instanceof Effect.Notice notice) {
      int operation = SHORT_NOTICE + notice.event().code();
      return operation <= OPERATION_MASK ? operation : NOTICE;
    }
    return effect instanceof Clear ? CLEAR : FLUSH;
  }

  /** Whether the total is a plain integer that takes the place of an earlier one of its run. */
  private static boolean continues(Total total, Dot replaced) {
    return total.birth() == null
        && total.rounding() == null
        && total.amount().big() == null
        && replaced.isAtOrBefore(total.dot())
        && total.run() <= replaced.counter();
  }

  private Write readRecount(Bytes key, ByteReader in, Dot dot) {
    CellId cell = CellId.readFrom(in);
    Dot replaced = new Dot(dot.origin(), dot.counter() - in.readVarint());
    long timeMs = baseMs + in.readSigned();
    long run = replaced.counter() - in.readVarint();
    if (replaced.counter() < 1 || run < 0) {
      throw new MalformedException("a total begins before its origin does");
    }
    return new Write(
        key,
        cell,
        List.of(replaced),
        new Total(dot, timeMs, run, Amount.of(in.readSigned()), null));
  }

  /** A dot of the effect's own origin is written as how far back it lies, which is shorter. */
  private void writeReplaced(ByteWriter out, Dot replaced, Dot own) {
    origins.writeDot(out, mirror(replaced, own));
  }

  private Dot readReplaced(ByteReader in, Dot own) {
    Dot replaced = mirror(origins.readDot(in), own);
    if (replaced.counter() < 1) {
      throw new MalformedException("an effect replaces a dot that cannot exist");
    }
    return replaced;
  }

  private static Dot mirror(Dot dot, Dot own) {
    return dot.origin() == own.origin()
        ? new Dot(own.origin(), own.counter() - dot.counter())
        : dot;
  }

  private void writeValue(ByteWriter out, Value value) {
    out.writeSigned(value.timeMs() - baseMs).writeSized(value.bytes());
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
