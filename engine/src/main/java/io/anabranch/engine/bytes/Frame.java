package io.anabranch.engine.bytes;

import java.util.function.Consumer;
import java.util.zip.CRC32C;

/**
 * The checksummed envelope of everything in a file or on a link.
 *
 * <pre>
 * | payload length: 4 | CRC-32C of the payload: 4 | CRC-32C of these 8 bytes: 4 | payload |
 * </pre>
 *
 * <p>The header has its own checksum so that a damaged length is not taken for a cut-off file.
 */
public final class Frame {
  public static final int HEADER_BYTES = 12;

  private static final int PAYLOAD_SUM_AT = 4;
  private static final int HEADER_SUM_AT = 8;

  private Frame() {}

  /** Leaves room for a header; write the payload, then pass the result to {@link #end}. */
  public static int begin(ByteWriter out) {
    return out.extend(HEADER_BYTES);
  }

  public static void end(ByteWriter out, int start) {
    byte[] array = out.array();
    int length = out.size() - start - HEADER_BYTES;
    Words.putInt(array, start, length);
    Words.putInt(array, start + PAYLOAD_SUM_AT, checksum(array, start + HEADER_BYTES, length));
    Words.putInt(array, start + HEADER_SUM_AT, checksum(array, start, HEADER_SUM_AT));
  }

  /** The whole frame's size by the header at {@code start}, or -1 if that header is damaged. */
  public static int size(byte[] array, int start) {
    int length = Words.getInt(array, start);
    boolean intact =
        length > 0
            && length <= ByteWriter.MAX_BYTES - HEADER_BYTES
            && Words.getInt(array, start + HEADER_SUM_AT) == checksum(array, start, HEADER_SUM_AT);
    return intact ? HEADER_BYTES + length : -1;
  }

  /** Whether the header's length field, damaged or not, agrees with the size of these bytes. */
  public static boolean lengthMatches(Bytes frame) {
    return Words.getInt(frame.array(), frame.offset()) == frame.length() - HEADER_BYTES;
  }

  public static boolean payloadIsIntact(Bytes frame) {
    int sum = checksum(frame.array(), frame.offset() + HEADER_BYTES, frame.length() - HEADER_BYTES);
    return sum == Words.getInt(frame.array(), frame.offset() + PAYLOAD_SUM_AT);
  }

  public static ByteReader payload(Bytes frame) {
    return new ByteReader(
        frame.array(), frame.offset() + HEADER_BYTES, frame.offset() + frame.length());
  }

  /** Verifies frames that lie end to end, and hands on each in turn. */
  public static void forEachIn(Bytes frames, Consumer<Bytes> action) {
    for (int start = 0; start < frames.length(); ) {
      int rest = frames.length() - start;
      int size = rest < HEADER_BYTES ? -1 : size(frames.array(), frames.offset() + start);
      if (size < 0 || size > rest || !payloadIsIntact(frames.slice(start, start + size))) {
        throw new MalformedException("a packed frame is damaged");
      }
      action.accept(frames.slice(start, start + size));
      start += size;
    }
  }

  private static int checksum(byte[] array, int offset, int length) {
    CRC32C crc = new CRC32C();
    crc.update(array, offset, length);
    return (int) crc.getValue();
  }
}
