package io.anabranch.engine.cell;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.cell.Version.Birth;
import io.anabranch.engine.cell.Version.Deadline;
import io.anabranch.engine.cell.Version.Marker;
import io.anabranch.engine.cell.Version.Residue;
import io.anabranch.engine.cell.Version.Rounding;
import io.anabranch.engine.cell.Version.Total;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.number.Amount;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Versions as bytes, alike in the store, in batches and in bundles. A batch implies each dot and
 * gives a base time; the others write the dot first and use a base time of 0.
 *
 * <pre>
 * value    | 1 | time | bytes |
 * total    | 2 | time | run | amount |, or | 7 | the same | generation | offset | parts |
 * marker   | 3 | up to: dot | run | amount |
 * residue  | 4 | up to: dot |
 * birth    | 5 |
 * deadline | 6 | carried | birth: dot | time |
 * a value or a total that names a birth | 8 | birth: dot | the rest as above |
 * </pre>
 *
 * <p>Format 2 adds these. The <em>implied</em> birth is one that the reader knows already, so that
 * naming it takes no byte.
 *
 * <pre>
 * a value or a total that expires with a birth | 9 | birth: dot | the rest as above |
 * the same for the implied birth               | 16 + 1, 2 or 7 | the rest as above |
 * a marker that spares other runs              | 10 | the rest as above |
 * a deadline that precedes its birth           | 11 | the rest as above |
 * </pre>
 */
public final class VersionCodec {
  private static final int VALUE = 1;
  private static final int TOTAL = 2;
  private static final int MARKER = 3;
  private static final int RESIDUE = 4;
  private static final int BIRTH = 5;
  private static final int DEADLINE = 6;
  private static final int ROUNDED_TOTAL = 7;
  private static final int WITH_BIRTH = 8;
  private static final int IN_PART = 9;
  private static final int RUN_MARKER = 10;
  private static final int EARLY_DEADLINE = 11;
  private static final int IN_IMPLIED_PART = 16;

  private VersionCodec() {}

  public static void writeCell(
      ByteWriter out, Cell cell, OriginTable origins, @Nullable Dot implied) {
    List<Version> versions = cell.versions();
    for (int i = 0; i < versions.size(); i++) {
      Version version = versions.get(i);
      origins.writeDot(out, version.dot());
      writeBody(out, version, 0, origins, implied);
    }
  }

  public static Cell readCell(Bytes encoded, OriginTable origins, @Nullable Dot implied) {
    ByteReader in = new ByteReader(encoded);
    if (!in.hasMore()) {
      return Cell.EMPTY;
    }
    Version first = readBody(in, origins.readDot(in), 0, origins, implied);
    if (!in.hasMore()) {
      return Cell.EMPTY.with(first);
    }
    List<Version> versions = new ArrayList<>(List.of(first));
    while (in.hasMore()) {
      versions.add(readBody(in, origins.readDot(in), 0, origins, implied));
    }
    return new Cell(versions);
  }

  /** The dot of an encoded lifetime's first version, if that is a birth. */
  public static @Nullable Dot leadingBirth(Bytes encoded, OriginTable origins) {
    ByteReader in = new ByteReader(encoded);
    Dot dot = origins.readDot(in);
    return in.readByte() == BIRTH ? dot : null;
  }

  /**
   * In a batch or a bundle, the implied birth is the last one that a version was, or expires with.
   */
  public static @Nullable Dot impliedAfter(Version version, @Nullable Dot implied) {
    if (version instanceof Version.Content content) {
      return content.expiresWithBirth() ? content.birth() : implied;
    }
    return version instanceof Birth ? version.dot() : implied;
  }

  public static void writeBody(
      ByteWriter out, Version version, long baseMs, OriginTable origins, @Nullable Dot implied) {
    int inImplied =
        version instanceof Version.Content content ? writeBirth(out, content, origins, implied) : 0;
    if (version instanceof Value value) {
      out.writeByte(inImplied + VALUE)
          .writeSigned(value.timeMs() - baseMs)
          .writeSized(value.bytes());
    } else if (version instanceof Total total) {
      Rounding rounding = total.rounding();
      out.writeByte(inImplied + (rounding == null ? TOTAL : ROUNDED_TOTAL))
          .writeSigned(total.timeMs() - baseMs)
          .writeVarint(total.run());
      total.amount().writeTo(out);
      if (rounding != null) {
        rounding.offset().writeTo(out.writeVarint(rounding.generation()));
        origins.writeDots(out, rounding.parts());
      }
    } else if (version instanceof Marker marker) {
      origins.writeDot(
          out.writeByte(marker.sparesOtherRuns() ? RUN_MARKER : MARKER), marker.upTo());
      marker.amount().writeTo(out.writeVarint(marker.run()));
    } else if (version instanceof Residue residue) {
      origins.writeDot(out.writeByte(RESIDUE), residue.upTo());
    } else if (version instanceof Deadline deadline) {
      out.writeByte(deadline.precedesBirth() ? EARLY_DEADLINE : DEADLINE)
          .writeBoolean(deadline.carried());
      origins.writeDot(out, deadline.birth());
      out.writeSigned(deadline.atMs() - baseMs);
    } else {
      out.writeByte(BIRTH);
    }
  }

  /** Returns what is to be added to the kind that follows. */
  private static int writeBirth(
      ByteWriter out, Version.Content content, OriginTable origins, @Nullable Dot implied) {
    Dot birth = content.birth();
    if (birth == null) {
      return 0;
    }
    if (content.expiresWithBirth() && birth.equals(implied)) {
      return IN_IMPLIED_PART;
    }
    origins.writeDot(out.writeByte(content.expiresWithBirth() ? IN_PART : WITH_BIRTH), birth);
    return 0;
  }

  public static Version readBody(
      ByteReader in, Dot dot, long baseMs, OriginTable origins, @Nullable Dot implied) {
    int kind = in.readByte();
    boolean inPart = kind == IN_PART || kind > IN_IMPLIED_PART;
    Dot birth = null;
    if (kind == WITH_BIRTH || kind == IN_PART) {
      birth = origins.readDot(in);
      kind = in.readByte();
    } else if (inPart) {
      if (implied == null) {
        throw new MalformedException("a version names a birth that nothing implies");
      }
      birth = implied;
      kind -= IN_IMPLIED_PART;
    }
    return switch (kind) {
      case VALUE -> new Value(dot, baseMs + in.readSigned(), in.readSized(), birth, inPart);
      case TOTAL, ROUNDED_TOTAL ->
          new Total(
              dot,
              baseMs + in.readSigned(),
              in.readVarint(),
              Amount.readFrom(in),
              kind == TOTAL
                  ? null
                  : new Rounding(in.readVarint(), Amount.readFrom(in), origins.readDots(in)),
              birth,
              inPart);
      case MARKER, RUN_MARKER ->
          new Marker(
              dot, origins.readDot(in), in.readVarint(), Amount.readFrom(in), kind == RUN_MARKER);
      case RESIDUE -> new Residue(dot, origins.readDot(in));
      case BIRTH -> new Birth(dot);
      case DEADLINE, EARLY_DEADLINE -> {
        boolean carried = in.readBoolean();
        yield new Deadline(
            dot, origins.readDot(in), baseMs + in.readSigned(), carried, kind == EARLY_DEADLINE);
      }
      default -> throw new MalformedException("unknown kind of version " + kind);
    };
  }
}
