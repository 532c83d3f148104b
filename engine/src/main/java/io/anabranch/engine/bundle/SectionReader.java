package io.anabranch.engine.bundle;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.OriginTable;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.cell.VersionCodec;
import io.anabranch.engine.replica.Contents;
import io.anabranch.engine.replica.Section;
import org.jspecify.annotations.Nullable;

/** Reads the items that {@link SectionWriter} wrote, and checks them against their section. */
final class SectionReader {
  private final Section section;
  private final long baseMs;
  private final OriginTable origins;
  private final Contents contents;
  private @Nullable Dot impliedBirth;

  SectionReader(Section section, long baseMs, Contents contents) {
    this.section = section;
    this.baseMs = baseMs;
    this.origins = SectionWriter.originsOf(section);
    this.contents = contents;
  }

  void read(Bytes items) {
    Bytes key = Bytes.EMPTY;
    for (ByteReader in = new ByteReader(items); in.hasMore(); ) {
      int first = in.readByte();
      if (first == SectionWriter.ORIGIN) {
        origins.indexOf(in.readLong());
      } else if (first == SectionWriter.ALIVE) {
        readRuns(in);
      } else {
        key = (first & SectionWriter.SAME_KEY) != 0 ? key : in.readSized();
        readItem(first & ~SectionWriter.SAME_KEY, key, in);
      }
    }
    contents.flush();
  }

  private void readItem(int kind, Bytes key, ByteReader in) {
    switch (kind) {
      case SectionWriter.PLAIN, SectionWriter.PLAIN_IN_PART ->
          contents.plain(
              key,
              Value.plain(
                  readDot(in, 2),
                  baseMs + in.readSigned(),
                  in.readSized(),
                  kind == SectionWriter.PLAIN_IN_PART));
      case SectionWriter.VERSION ->
          contents.cell(key, CellId.readFrom(in), Cell.EMPTY.with(readVersion(in)));
      case SectionWriter.WHOLE_KEY -> contents.place(key, null);
      case SectionWriter.ONE_CELL -> contents.place(key, CellId.readFrom(in));
      default -> throw new MalformedException("unknown item " + kind);
    }
  }

  private Version readVersion(ByteReader in) {
    Version version = VersionCodec.readBody(in, readDot(in, 1), baseMs, origins, impliedBirth);
    impliedBirth = VersionCodec.impliedAfter(version, impliedBirth);
    return version;
  }

  private Dot readDot(ByteReader in, int count) {
    Dot dot = origins.readDot(in);
    if (section.needs().covers(dot)
        || dot.counter() > section.gives().get(dot.origin()) - count + 1) {
      throw new MalformedException("version " + dot + " lies outside what its section gives");
    }
    return dot;
  }

  private void readRuns(ByteReader in) {
    Dot start = origins.readDot(in);
    long limit = section.needs().get(start.origin());
    long first = start.counter();
    for (long gap = 1; gap > 0; ) {
      long length = in.readVarint();
      if (first < 1 || length < 1 || length > SectionWriter.MAX_RUN || length > limit - first + 1) {
        throw new MalformedException("live dots lie outside what their section needs");
      }
      contents.alive(start.origin(), first, first + length - 1);
      gap = in.readVarint();
      first += length - 1 + gap;
    }
  }
}
