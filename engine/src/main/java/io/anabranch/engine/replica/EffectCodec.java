package io.anabranch.engine.replica;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.OriginTable;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Total;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.cell.VersionCodec;
import io.anabranch.engine.number.Amount;
import io.anabranch.engine.replica.Effect.Clear;
import io.anabranch.engine.replica.Effect.Flush;
import io.anabranch.engine.replica.Effect.SetPlain;
import io.anabranch.engine.replica.Effect.Write;
import io.anabranch.engine.store.CellRange;
import java.util.List;
import org.jspecify.annotations.Nullable;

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
 *
 * <p>Format 2 adds a form of each set, of overwrite and of recount for content that expires with
 * its birth. The last two then begin with the birth: 0 for the {@linkplain
 * VersionCodec#impliedAfter implied} one, 1 for the dot before the total's run, or else 2 and the
 * dot.
 *
 * <pre>
 *   clear part | birth | seen dots |
 *   clear range | range | spared dots | seen dots |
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
  private static final int CLEAR_RANGE = 9;
  private static final int CLEAR_PART = 11;
  private static final int SET_NEW_IN_PART = 12;
  private static final int SET_OVER_IN_PART = 13;
  private static final int OVERWRITE_IN_PART = 14;
  private static final int RECOUNT_IN_PART = 15;

  private static final int IMPLIED_BIRTH = 0;
  private static final int BIRTH_BEFORE_RUN = 1;
  private static final int STATED_BIRTH = 2;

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
  private @Nullable Dot impliedBirth;

  /** Where the last effect that was written ends. */
  private int endOffset;

  EffectCodec(OriginTable origins, long baseMs) {
    this.origins = origins;
    this.baseMs = baseMs;
  }

  void write(ByteWriter out, Effect effect, boolean sameRecord) {
    if (out.size() != endOffset) {
      // The effect that implied it may have been cut off again.
      impliedBirth = null;
    }
    writeEffect(out, effect, sameRecord);
    endOffset = out.size();
    noteBirth(effect);
  }

  private void noteBirth(Effect effect) {
    if (effect instanceof Write write && write.added() != null) {
      impliedBirth = VersionCodec.impliedAfter(write.added(), impliedBirth);
    }
  }

  private void writeEffect(ByteWriter out, Effect effect, boolean sameRecord) {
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
        && (operation == OVERWRITE || operation == OVERWRITE_IN_PART)
        && write.added() instanceof Value value) {
      writePart(out, value);
      write.cell().writeTo(out);
      writeReplaced(out, write.replaced().get(0), value.dot());
      writeValue(out, value);
    } else if (effect instanceof Write write
        && (operation == RECOUNT || operation == RECOUNT_IN_PART)
        && write.added() instanceof Total total) {
      writePart(out, total);
      write.cell().writeTo(out);
      long replaced = write.replaced().get(0).counter();
      out.writeVarint(total.dot().counter() - replaced).writeSigned(total.timeMs() - baseMs);
      out.writeVarint(replaced - total.run()).writeSigned(total.amount().small());
    } else if (effect instanceof Write write) {
      write.cell().writeTo(out);
      origins.writeDots(out, write.replaced());
      if (write.added() != null) {
        VersionCodec.writeBody(out, write.added(), baseMs, origins, impliedBirth);
      }
    } else if (effect instanceof Clear clear) {
      writeSeen(out.writeByte(clear.kinds()), clear.seen());
    } else if (effect instanceof Effect.ClearRange clear) {
      clear.range().writeTo(out);
      origins.writeDots(out, clear.spared());
      writeSeen(out, clear.seen());
    } else if (effect instanceof Effect.ClearPart part) {
      origins.writeDot(out, part.birth());
      writeSeen(out, part.seen());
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
    Effect effect = readEffect(in, dot);
    noteBirth(effect);
    return effect;
  }

  private Effect readEffect(ByteReader in, Dot dot) {
    int first = in.readByte();
    Bytes key = (first & SAME_KEY) != 0 ? lastKey : in.readSized();
    lastKey = key;
    int operation = first & OPERATION_MASK;
    return switch (operation) {
      case SET_NEW, SET_NEW_IN_PART ->
          new SetPlain(key, null, readValue(in, dot, operation == SET_NEW ? null : dot.next()));
      case SET_OVER, SET_OVER_IN_PART ->
          new SetPlain(
              key,
              readReplaced(in, dot),
              readValue(in, dot, operation == SET_OVER ? null : dot.next()));
      case OVERWRITE, OVERWRITE_IN_PART -> {
        Dot part = operation == OVERWRITE ? null : readPart(in.readByte(), in, dot);
        yield new Write(
            key, CellId.readFrom(in), List.of(readReplaced(in, dot)), readValue(in, dot, part));
      }
      case RECOUNT, RECOUNT_IN_PART -> readRecount(key, in, dot, operation == RECOUNT_IN_PART);
      case CLEAR_PART -> new Effect.ClearPart(key, origins.readDot(in), readSeen(in));
      case WRITE ->
          new Write(
              key,
              CellId.readFrom(in),
              origins.readDots(in),
              VersionCodec.readBody(in, dot, baseMs, origins, impliedBirth));
      case ERASE -> new Write(key, CellId.readFrom(in), origins.readDots(in), null);
      case CLEAR -> new Clear(key, in.readByte(), readSeen(in));
      case CLEAR_RANGE ->
          new Effect.ClearRange(key, CellRange.readFrom(in), origins.readDots(in), readSeen(in));
      case FLUSH -> new Flush(readSeen(in));
      case NOTICE -> new Effect.Notice(key, Event.ofCode(in.readByte()));
      default -> {
        if (operation < SHORT_NOTICE) {
          throw new MalformedException("unknown effect " + operation);
        }
        yield new Effect.Notice(key, Event.ofCode(operation - SHORT_NOTICE));
      }
    };
  }

  private static int operation(Effect effect) {
    if (effect instanceof SetPlain set) {
      if (set.value().expiresWithBirth()) {
        return set.replaced() == null ? SET_NEW_IN_PART : SET_OVER_IN_PART;
      }
      return set.replaced() == null ? SET_NEW : SET_OVER;
    }
    if (effect instanceof Write write) {
      if (write.added() instanceof Value value
          && (value.birth() == null || value.expiresWithBirth())
          && write.replaced().size() == 1) {
        return value.expiresWithBirth() ? OVERWRITE_IN_PART : OVERWRITE;
      }
      if (write.added() instanceof Total total
          && write.replaced().size() == 1
          && continues(total, write.replaced().get(0))) {
        return total.expiresWithBirth() ? RECOUNT_IN_PART : RECOUNT;
      }
      return write.added() == null ? ERASE : WRITE;
    }
    if (effect instanceof Effect.ClearRange) {
      return CLEAR_RANGE;
    }
    if (effect instanceof Effect.Notice notice) {
      int operation = SHORT_NOTICE + notice.event().code();
      return operation <= OPERATION_MASK ? operation : NOTICE;
    }
    if (effect instanceof Effect.ClearPart) {
      return CLEAR_PART;
    }
    return effect instanceof Clear ? CLEAR : FLUSH;
  }

  /** Whether the total is a plain integer that takes the place of an earlier one of its run. */
  private static boolean continues(Total total, Dot replaced) {
    return (total.birth() == null || total.expiresWithBirth())
        && total.rounding() == null
        && total.amount().big() == null
        && replaced.isAtOrBefore(total.dot())
        && total.run() <= replaced.counter();
  }

  private void writePart(ByteWriter out, Version.Content content) {
    Dot part = content.part();
    if (part == null) {
      return;
    }
    if (part.equals(impliedBirth)) {
      out.writeByte(IMPLIED_BIRTH);
    } else if (content instanceof Total total
        && part.origin() == total.dot().origin()
        && part.counter() == total.run() - 1) {
      out.writeByte(BIRTH_BEFORE_RUN);
    } else {
      writeReplaced(out.writeByte(STATED_BIRTH), part, content.dot());
    }
  }

  private Dot readPart(int form, ByteReader in, Dot own) {
    if (form == STATED_BIRTH) {
      return readReplaced(in, own);
    }
    if (form != IMPLIED_BIRTH || impliedBirth == null) {
      throw new MalformedException("an effect names a birth that nothing implies");
    }
    return impliedBirth;
  }

  private Write readRecount(Bytes key, ByteReader in, Dot dot, boolean inPart) {
    int form = inPart ? in.readByte() : IMPLIED_BIRTH;
    Dot part = inPart && form != BIRTH_BEFORE_RUN ? readPart(form, in, dot) : null;
    CellId cell = CellId.readFrom(in);
    Dot replaced = new Dot(dot.origin(), dot.counter() - in.readVarint());
    long timeMs = baseMs + in.readSigned();
    long run = replaced.counter() - in.readVarint();
    if (replaced.counter() < 1 || run < (form == BIRTH_BEFORE_RUN ? 2 : 0)) {
      throw new MalformedException("a total begins before its origin does");
    }
    return new Write(
        key,
        cell,
        List.of(replaced),
        new Total(
            dot,
            timeMs,
            run,
            Amount.of(in.readSigned()),
            null,
            form == BIRTH_BEFORE_RUN ? new Dot(dot.origin(), run - 1) : part,
            inPart));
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

  private Value readValue(ByteReader in, Dot dot, @Nullable Dot part) {
    return new Value(dot, baseMs + in.readSigned(), in.readSized(), part, part != null);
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
