package io.anabranch.engine.cell;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * The names of a list's cells, whose byte order is the list's. There is always room between two,
 * and none is made twice, since each ends in its writer's dot.
 *
 * <pre>
 * position: | segment... |      segment: | level | origin: 8 | counter, or its negative |
 * </pre>
 *
 * <p>An origin goes on at the level of its own last element, and steps to the next level past
 * another's. So runs that were pushed concurrently differ first in level or origin, and do not
 * interleave.
 */
public final class Positions {
  private static final int ZERO_TAG = 0x80;

  private record Segment(long level, long origin, int end) {}

  private Positions() {}

  /** A new position between two neighbours; null stands for an end of the list. */
  public static Bytes between(@Nullable Bytes before, @Nullable Bytes after, Dot dot) {
    if (before == null) {
      return after == null ? extend(Bytes.EMPTY, 0, dot, 1) : beside(after, 0, dot, -1);
    }
    for (int start = 0; start < before.length(); start = segmentAt(before, start).end) {
      Bytes next = beside(before, start, dot, 1);
      if (after == null || next.compareTo(after) < 0) {
        return next;
      }
    }
    boolean isPrefix =
        after != null && after.length() > before.length() && after.startsWith(before);
    return after != null && isPrefix
        ? beside(after, before.length(), dot, -1)
        : extend(before, 0, dot, 1);
  }

  /** Keeps the segments before {@code start}, and steps from the one there in a direction. */
  private static Bytes beside(Bytes position, int start, Dot dot, int direction) {
    Segment segment = segmentAt(position, start);
    return extend(
        position.slice(0, start),
        segment.origin == dot.origin() ? segment.level : segment.level + direction,
        dot,
        direction);
  }

  private static Bytes extend(Bytes prefix, long level, Dot dot, int direction) {
    ByteWriter out = new ByteWriter().write(prefix);
    writeOrdered(out, level);
    writeOrdered(out.writeLong(dot.origin()), direction * dot.counter());
    return out.view();
  }

  private static Segment segmentAt(Bytes position, int start) {
    ByteReader in = new ByteReader(position.slice(start, position.length()));
    long level = readOrdered(in);
    long origin = in.readLong();
    readOrdered(in);
    return new Segment(level, origin, in.position() - position.offset());
  }

  /** A tag with the sign and the length, and then the bytes that matter, highest first. */
  private static void writeOrdered(ByteWriter out, long value) {
    int bytes = (Long.SIZE + 7 - Long.numberOfLeadingZeros(value < 0 ? ~value : value)) / 8;
    out.writeByte(value < 0 ? ZERO_TAG - 1 - bytes : ZERO_TAG + bytes);
    for (int i = bytes - 1; i >= 0; i--) {
      out.writeByte((int) (value >> (8 * i)));
    }
  }

  private static long readOrdered(ByteReader in) {
    int tag = in.readByte();
    long value = tag < ZERO_TAG ? -1 : 0;
    for (int left = tag < ZERO_TAG ? ZERO_TAG - 1 - tag : tag - ZERO_TAG; left > 0; left--) {
      value = (value << 8) | in.readByte();
    }
    return value;
  }
}
