package io.anabranch.engine.cell;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.MalformedException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Numbers origins in the order they were met, so that a dot takes a few bytes and not eight more.
 */
public final class OriginTable {
  private final Map<Long, Integer> indexes = new HashMap<>();
  private long[] origins = new long[2];
  private int size;
  private int lastUsed;

  public int size() {
    return size;
  }

  /** The origin's number, which is assigned now if it has none. */
  public int indexOf(long origin) {
    if (lastUsed >= size || origins[lastUsed] != origin) {
      Integer known = indexes.get(origin);
      lastUsed = known != null ? known : add(origin);
    }
    return lastUsed;
  }

  public long originAt(int index) {
    if (index >= size) {
      throw new MalformedException("unknown origin number " + index);
    }
    return origins[index];
  }

  public void writeDot(ByteWriter out, Dot dot) {
    out.writeVarint(indexOf(dot.origin())).writeVarint(dot.counter());
  }

  public Dot readDot(ByteReader in) {
    return new Dot(originAt(in.readInt()), in.readVarint());
  }

  public void writeDots(ByteWriter out, List<Dot> dots) {
    out.writeVarint(dots.size());
    for (int i = 0; i < dots.size(); i++) {
      writeDot(out, dots.get(i));
    }
  }

  public List<Dot> readDots(ByteReader in) {
    List<Dot> dots = new ArrayList<>(1);
    for (int left = in.readCount(); left > 0; left--) {
      dots.add(readDot(in));
    }
    return dots;
  }

  private int add(long origin) {
    if (size == origins.length) {
      origins = Arrays.copyOf(origins, size * 2);
    }
    origins[size] = origin;
    indexes.put(origin, size);
    return size++;
  }
}
