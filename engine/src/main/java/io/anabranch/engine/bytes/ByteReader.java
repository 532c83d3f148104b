package io.anabranch.engine.bytes;

import io.anabranch.clocks.VersionVector;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;

/**
 * Reads what {@link ByteWriter} wrote. It never reads past its end or trusts a length: either
 * throws {@link MalformedException}.
 */
public final class ByteReader {
  private final byte[] array;
  private final int end;
  private int position;

  public ByteReader(Bytes bytes) {
    this(bytes.array(), bytes.offset(), bytes.offset() + bytes.length());
  }

  public ByteReader(byte[] array, int start, int end) {
    this.array = array;
    this.position = start;
    this.end = end;
  }

  /** The offset of the next byte in the underlying array. */
  public int position() {
    return position;
  }

  public boolean hasMore() {
    return position < end;
  }

  public void expectEnd() {
    if (hasMore()) {
      throw new MalformedException((end - position) + " bytes too many");
    }
  }

  public int readByte() {
    return array[skip(1)] & 0xFF;
  }

  public boolean readBoolean() {
    return readByte() != 0;
  }

  public long readLong() {
    return Words.getLong(array, skip(Long.BYTES));
  }

  public long readSigned() {
    long zigzag = readBits();
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }

  /** A varint that is not negative. */
  public long readVarint() {
    long value = readBits();
    if (value < 0) {
      throw new MalformedException("a number is out of range");
    }
    return value;
  }

  public int readInt() {
    long value = readVarint();
    if (value > Integer.MAX_VALUE) {
      throw new MalformedException("a number is out of range");
    }
    return (int) value;
  }

  /** The number of items that follow, each of at least one byte. */
  public int readCount() {
    long count = readVarint();
    if (count > end - position) {
      throw new MalformedException("a length of " + count + " runs past the end");
    }
    return (int) count;
  }

  public Bytes readSized() {
    int length = readCount();
    return new Bytes(array, skip(length), length);
  }

  public void skipSized() {
    skip(readCount());
  }

  public Bytes readRest() {
    int length = end - position;
    return new Bytes(array, skip(length), length);
  }

  public String readText() {
    Bytes text = readSized();
    return new String(array, text.offset(), text.length(), StandardCharsets.UTF_8);
  }

  public List<Long> readLongs() {
    List<Long> values = new ArrayList<>();
    for (int left = readCount(); left > 0; left--) {
      values.add(readLong());
    }
    return values;
  }

  public VersionVector readVector() {
    VersionVector vector = new VersionVector();
    for (int left = readCount(); left > 0; left--) {
      vector.set(readLong(), readVarint());
    }
    return vector;
  }

  private long readBits() {
    long value = 0;
    int at = position;
    for (int shift = 0; shift < Long.SIZE; shift += 7) {
      if (at == end) {
        throw new MalformedException("it ends too early");
      }
      byte next = array[at++];
      value |= (next & 0x7FL) << shift;
      if (next >= 0) {
        position = at;
        return value;
      }
    }
    throw new MalformedException("a number is too long");
  }

  private int skip(int count) {
    if (count > end - position) {
      throw new MalformedException("it ends too early");
    }
    position += count;
    return position - count;
  }
}
