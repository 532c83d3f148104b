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

  private VersionCodec() {}

  public static void writeCell(ByteWriter out, Cell cell, OriginTable origins) {
    List<Version> versions = cell.versions();
    for (int i = 0; i < versions.size(); i++) {
      Version version = versions.get(i);
      origins.writeDot(out, version.dot());
      writeBody(out, version, 0, origins);
    }
  }

  public static Cell readCell(Bytes encoded, OriginTable origins) {
    ByteReader in = new ByteReader(encoded);
    if (!in.hasMore()) {
      return Cell.EMPTY;
    }
    Version first = readBody(in, origins.readDot(in), 0, origins);
    if (!in.hasMore()) {
      return Cell.EMPTY.with(first);
    }
    List<Version> versions = new ArrayList<>(List.of(first));
    while (in.hasMore()) {
      versions.add(readBody(in, origins.readDot(in), 0, origins));
    }
    return new Cell(versions);
  }

  public static void writeBody(ByteWriter out, Version version, long baseMs, OriginTable origins) {
    Dot birth = version instanceof Version.Content content ? content.birth() : null;
    if (birth != null) {
      origins.writeDot(out.writeByte(WITH_BIRTH), birth);
    }
    if (version instanceof Value value) {
      out.writeByte(VALUE).writeSigned(value.timeMs() - baseMs).writeSized(value.bytes());
    } else if (version instanceof Total total) {
      Rounding rounding = total.rounding();
      out.writeByte(rounding == null ? TOTAL : ROUNDED_TOTAL)
          .writeSigned(total.timeMs() - baseMs)
          .writeVarint(total.run());
      total.amount().writeTo(out);
      if (rounding != null) {
        rounding.offset().writeTo(out.writeVarint(rounding.generation()));
        origins.writeDots(out, rounding.parts());
      }
    } else if (version instanceof Marker marker) {
      origins.writeDot(out.writeByte(MARKER), marker.upTo());
      marker.amount().writeTo(out.writeVarint(marker.run()));
    } else if (version instanceof Residue residue) {
      origins.writeDot(out.writeByte(RESIDUE), residue.upTo());
    } else if (version instanceof Deadline deadline) {
      out.writeByte(DEADLINE).writeBoolean(deadline.carried());
      origins.writeDot(out, deadline.birth());
      out.writeSigned(deadline.atMs() - baseMs);
    } else {
      out.writeByte(BIRTH);
    }
  }

  public static Version readBody(ByteReader in, Dot dot, long baseMs, OriginTable origins) {
    int first = in.readByte();
    Dot birth = first == WITH_BIRTH ? origins.readDot(in) : null;
    int kind = birth == null ? first : in.readByte();
    return switch (kind) {
      case VALUE -> new Value(dot, baseMs + in.readSigned(), in.readSized(), birth);
      case TOTAL, ROUNDED_TOTAL ->
          new Total(
              dot,
              baseMs + in.readSigned(),
              in.readVarint(),
              Amount.readFrom(in),
              kind == TOTAL
                  ? null
                  : new Rounding(in.readVarint(), Amount.readFrom(in), origins.readDots(in)),
              birth);
      case MARKER -> new Marker(dot, origins.readDot(in), in.readVarint(), Amount.readFrom(in));
      case RESIDUE -> new Residue(dot, origins.readDot(in));
      case BIRTH -> new Birth(dot);
      case DEADLINE -> {
        boolean carried = in.readBoolean();
        yield new Deadline(dot, origins.readDot(in), baseMs + in.readSigned(), carried);
      }
      default -> throw new MalformedException("unknown kind of version " + kind);
    };
  }
}
