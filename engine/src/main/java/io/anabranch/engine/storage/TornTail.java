package io.anabranch.engine.storage;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.file.FrameReader;
import java.io.IOException;

/**
 * Tells a write that a crash interrupted from damage. When in doubt it says damage, since cutting
 * the log there would silently drop writes that were acknowledged.
 */
final class TornTail {
  private static final int SECTOR_BYTES = 512;

  private TornTail() {}

  /** Whether everything from {@code offset}, where there is no intact frame, is a torn tail. */
  static boolean startsAt(FrameReader file, long offset) throws IOException {
    long rest = file.size() - offset;
    int claimed = file.claimedSizeAt(offset);
    if (rest < Frame.HEADER_BYTES || claimed > rest) {
      return true;
    }
    if (claimed > 0) {
      // Some file systems grow a file before its data lands, which leaves whole sectors of zeros.
      long lastSector = (offset + claimed - 1) / SECTOR_BYTES * SECTOR_BYTES;
      return lastSector > offset && isZeroFrom(file, lastSector);
    }
    return isZeroFrom(file, offset + Frame.HEADER_BYTES)
        || (!isLastFrameWithBadHeader(file, offset) && !hasHeaderAfter(file, offset));
  }

  private static boolean isZeroFrom(FrameReader file, long offset) throws IOException {
    for (long at = offset; at < file.size(); at++) {
      if (file.bytesAt(at, 1).at(0) != 0) {
        return false;
      }
    }
    return true;
  }

  private static boolean isLastFrameWithBadHeader(FrameReader file, long offset)
      throws IOException {
    long rest = file.size() - offset;
    if (rest > ByteWriter.MAX_BYTES) {
      return true;
    }
    Bytes frame = file.bytesAt(offset, (int) rest);
    return Frame.lengthMatches(frame) || Frame.payloadIsIntact(frame);
  }

  private static boolean hasHeaderAfter(FrameReader file, long offset) throws IOException {
    for (long at = offset + 1; at < file.size(); at++) {
      if (file.claimedSizeAt(at) > 0) {
        return true;
      }
    }
    return false;
  }
}
