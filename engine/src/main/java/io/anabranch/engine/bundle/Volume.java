package io.anabranch.engine.bundle;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.file.FileKind;
import io.anabranch.engine.file.FrameReader;
import java.io.IOException;

/**
 * The head of a file that holds one stretch of a bundle's bytes. It has a fixed size, so that it
 * can be written last.
 *
 * <pre>
 * preamble | set: 8 | number: 8 | count: 8 | length: 8 | CRC-32C of the bytes: 8 |
 * bytes
 * </pre>
 *
 * @param set random, and the same in all volumes of a bundle
 * @param number from 1
 */
public record Volume(long set, long number, long count, long length, long checksum) {
  public static final int HEAD_BYTES = new Volume(0, 0, 0, 0, 0).head().length();

  /** Reads a volume's head, and checks the file's size against it. */
  public static Volume read(FrameReader file) throws IOException {
    Volume volume;
    try {
      ByteReader in = FileKind.VOLUME.readPreamble(file);
      volume =
          new Volume(in.readLong(), in.readLong(), in.readLong(), in.readLong(), in.readLong());
    } catch (MalformedException problem) {
      throw file.damaged(0, String.valueOf(problem.getMessage()));
    }
    if (volume.number < 1 || volume.number > volume.count || volume.length < 0) {
      throw file.damaged(0, "its numbers are out of range");
    }
    if (file.size() - HEAD_BYTES < volume.length) {
      throw file.damaged(file.size(), "the file ends too early");
    }
    if (file.size() - HEAD_BYTES > volume.length) {
      throw file.damaged(HEAD_BYTES + volume.length, "bytes follow its end");
    }
    return volume;
  }

  public Bytes head() {
    ByteWriter out = new ByteWriter();
    FileKind.VOLUME.writePreamble(
        out,
        rest ->
            rest.writeLong(set)
                .writeLong(number)
                .writeLong(count)
                .writeLong(length)
                .writeLong(checksum));
    return out.view();
  }
}
