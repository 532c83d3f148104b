package io.anabranch.engine.bytes;

import com.github.luben.zstd.Zstd;
import com.github.luben.zstd.ZstdException;

/**
 * Blocks of bytes, compressed with Zstandard where that pays.
 *
 * <pre>
 * | 0 | bytes |, or | length of the bytes | compressed bytes |
 * </pre>
 */
public final class Compression {
  private static final int LEVEL = 1;
  private static final int MIN_BYTES = 200;

  /** More would stall clients, and it bounds what a block's claim can make a reader allocate. */
  private static final int MAX_BYTES = 8 << 20;

  private Compression() {}

  /** Loads the native library, which would otherwise delay the first block. From any thread. */
  public static void prepare() {
    write(new ByteWriter(), Bytes.of(new byte[MIN_BYTES]));
  }

  /** Writes a block, which must be the last thing in its frame. */
  public static void write(ByteWriter out, Bytes plain) {
    int start = out.size();
    if (plain.length() >= MIN_BYTES && plain.length() <= MAX_BYTES) {
      int room = (int) Zstd.compressBound(plain.length());
      int at = out.writeVarint(plain.length()).extend(room);
      long size =
          Zstd.compressByteArray(
              out.array(), at, room, plain.array(), plain.offset(), plain.length(), LEVEL);
      if (size < plain.length()) {
        out.truncate(at + (int) size);
        return;
      }
    }
    out.truncate(start);
    out.writeByte(0).write(plain);
  }

  /**
   * Reads the rest of a frame as a block. The result is good until {@code scratch} is next used.
   */
  public static Bytes read(ByteReader in, ByteWriter scratch) {
    int length = in.readInt();
    Bytes rest = in.readRest();
    if (length == 0) {
      return rest;
    }
    if (length > MAX_BYTES) {
      throw new MalformedException("a compressed block claims " + length + " bytes");
    }
    scratch.clear();
    scratch.extend(length);
    try {
      if (Zstd.decompressByteArray(
              scratch.array(), 0, length, rest.array(), rest.offset(), rest.length())
          != length) {
        throw new MalformedException("a compressed block is shorter than it claims");
      }
    } catch (ZstdException problem) {
      throw new MalformedException("a compressed block is invalid: " + problem.getMessage());
    }
    return scratch.view();
  }
}
