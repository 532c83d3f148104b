package io.anabranch.server.security;

import java.io.ByteArrayOutputStream;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.stream.Stream;

/**
 * The little of ASN.1's encoding that certificates and keys need here; Java has no public class for
 * it.
 */
final class Der {
  static final int INTEGER = 0x02;
  static final int BIT_STRING = 0x03;
  static final int OCTET_STRING = 0x04;
  static final int OBJECT_ID = 0x06;
  static final int UTF8_STRING = 0x0C;
  static final int UTC_TIME = 0x17;
  static final int GENERALIZED_TIME = 0x18;
  static final int SEQUENCE = 0x30;
  static final int SET = 0x31;

  private static final int LONG_FORM = 0x80;

  private Der() {}

  /** An element of these contents, which are less than 64 KB together. */
  static byte[] of(int tag, byte[]... contents) {
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    Stream.of(contents).forEach(body::writeBytes);
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    out.write(tag);
    if (body.size() > 0xFF) {
      out.write(LONG_FORM | 2);
      out.write(body.size() >> 8);
    } else if (body.size() >= LONG_FORM) {
      out.write(LONG_FORM | 1);
    }
    out.write(body.size());
    out.writeBytes(body.toByteArray());
    return out.toByteArray();
  }

  static byte[] text(int tag, String ascii) {
    return of(tag, ascii.getBytes(StandardCharsets.US_ASCII));
  }

  /** The first element of a sequence that the platform has encoded; it must be under 128 bytes. */
  static byte[] firstOf(byte[] sequence) {
    int start = 2 + ((sequence[1] & LONG_FORM) == 0 ? 0 : sequence[1] & ~LONG_FORM & 0xFF);
    return Arrays.copyOfRange(sequence, start, start + 2 + sequence[start + 1]);
  }
}
