package io.anabranch.engine.bytes;

import io.anabranch.clocks.VersionVector;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Collection;
import java.util.Objects;

/** A growing buffer. Varints hold seven bits a byte, low bits first. */
public final class ByteWriter {
  /** No buffer grows past this: room for a request with a largest key and a largest value. */
  public static final int MAX_BYTES = (1 << 30) + (1 << 20);

  private static final int INITIAL_BYTES = 256;
  private static final int MAX_IDLE_BYTES = 1 << 20;
  private static final int MAX_VARINT_BYTES = 10;

  private final int limitBytes;
  private byte[] array = new byte[INITIAL_BYTES];
  private int size;

  public ByteWriter() {
    this(MAX_BYTES);
  }

  /** A buffer that throws {@link TooLargeException} rather than grow past this. */
  public ByteWriter(long limitBytes) {
    this.limitBytes = (int) Math.min(limitBytes, MAX_BYTES);
  }

  public int size() {
    return size;
  }

  public byte[] array() {
    return array;
  }

  /** The content, good until this buffer is next cut. */
  public Bytes view() {
    return new Bytes(array, 0, size);
  }

  public void truncate(int newSize) {
    size = Objects.checkIndex(newSize, size + 1);
  }

  /** Empties the buffer, and gives back the memory that one large use took. */
  public void clear() {
    size = 0;
    if (array.length > MAX_IDLE_BYTES) {
      array = new byte[INITIAL_BYTES];
    }
  }

  /** Gives back all spare memory, if the buffer is empty. */
  public void trim() {
    if (size == 0 && array.length > INITIAL_BYTES) {
      array = new byte[INITIAL_BYTES];
    }
  }

  /** Drops the first {@code count} bytes. */
  public void discard(int count) {
    if (count == size) {
      clear();
    } else if (count > 0) {
      size -= count;
      System.arraycopy(array, count, array, 0, size);
    }
  }

  /** Adds {@code count} bytes for the caller to fill in {@link #array}; returns their offset. */
  public int extend(int count) {
    reserve(count);
    size += count;
    return size - count;
  }

  public ByteWriter writeByte(int value) {
    reserve(1);
    array[size++] = (byte) value;
    return this;
  }

  public ByteWriter writeBoolean(boolean value) {
    return writeByte(value ? 1 : 0);
  }

  public ByteWriter writeLong(long value) {
    int offset = extend(Long.BYTES);
    Words.putLong(array, offset, value);
    return this;
  }

  public ByteWriter writeVarint(long value) {
    reserve(MAX_VARINT_BYTES);
    size = putVarint(array, size, value);
    return this;
  }

  /** A varint that is short for small negative numbers too. */
  public ByteWriter writeSigned(long value) {
    return writeVarint((value << 1) ^ (value >> 63));
  }

  public ByteWriter write(byte[] source, int offset, int length) {
    int target = extend(length);
    System.arraycopy(source, offset, array, target, length);
    return this;
  }

  public ByteWriter write(Bytes bytes) {
    return write(bytes.array(), bytes.offset(), bytes.length());
  }

  public ByteWriter write(ByteBuffer source) {
    int length = source.remaining();
    int target = extend(length);
    source.get(array, target, length);
    return this;
  }

  /** The length, then the bytes. */
  public ByteWriter writeSized(Bytes bytes) {
    return writeVarint(bytes.length()).write(bytes);
  }

  public ByteWriter writeText(String text) {
    return writeSized(Bytes.of(text.getBytes(StandardCharsets.UTF_8)));
  }

  public ByteWriter writeLongs(Collection<Long> values) {
    writeVarint(values.size());
    values.forEach(this::writeLong);
    return this;
  }

  public ByteWriter writeVector(VersionVector vector) {
    writeVarint(vector.size());
    for (int i = 0; i < vector.size(); i++) {
      writeLong(vector.originAt(i)).writeVarint(vector.counterAt(i));
    }
    return this;
  }

  /** Writes a varint straight into an array; returns the offset after it. */
  public static int putVarint(byte[] target, int offset, long value) {
    int at = offset;
    long rest = value;
    while ((rest & ~0x7FL) != 0) {
      target[at++] = (byte) (rest | 0x80);
      rest >>>= 7;
    }
    target[at] = (byte) rest;
    return at + 1;
  }

  public static int varintBytes(long value) {
    return (70 - Long.numberOfLeadingZeros(value | 1)) / 7;
  }

  private void reserve(int count) {
    if (count > array.length - size) {
      grow((long) size + count);
    }
  }

  private void grow(long needed) {
    if (needed > limitBytes) {
      throw new TooLargeException(limitBytes);
    }
    long roomy = Math.max(needed + INITIAL_BYTES, 2L * array.length);
    array = Arrays.copyOf(array, (int) Math.min(limitBytes, roomy));
  }
}
