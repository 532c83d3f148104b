package io.anabranch.engine.bundle;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Compression;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.file.Preamble;
import io.anabranch.engine.host.DiskFile;
import java.io.IOException;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * Writes a bundle: "needs this vector, gives that vector, here is the content", for each of its
 * shards. A snapshot is a bundle that needs nothing.
 *
 * <pre>
 * preamble | cluster | manifest |
 * frame    | ITEMS | section | compressed: item... |
 * frame    | END | CRC-32C of all earlier frames' headers | compressed: reports |
 * </pre>
 *
 * <p>The last checksum shows a frame that is missing, repeated or out of place.
 */
final class BundleWriter {
  static final int ITEMS = 1;
  static final int END = 2;

  private final DiskFile file;
  private final ByteWriter out = new ByteWriter();
  private final CRC32C headers = new CRC32C();
  private long size;
  private @Nullable IOException failure;

  BundleWriter(DiskFile file, Manifest manifest) {
    this.file = file;
    manifest.writeTo(out);
    flush(Preamble.MAGIC.length());
  }

  /** The bytes in the file so far. */
  long size() {
    return size;
  }

  void writeItems(int section, Bytes items) {
    Frame.begin(out);
    Compression.write(out.writeByte(ITEMS).writeVarint(section), items);
    Frame.end(out, 0);
    flush(0);
  }

  void finish(Bytes reports) throws IOException {
    Frame.begin(out);
    Compression.write(out.writeByte(END).writeVarint(headers.getValue()), reports);
    Frame.end(out, 0);
    flush(0);
    checkWritten();
  }

  /** Gives back its buffer, since many bundles may wait for the disk at once. */
  void trim() {
    out.trim();
  }

  /** Items arrive in the middle of clients' writes, so a failure is kept and thrown from here. */
  void checkWritten() throws IOException {
    if (failure != null) {
      throw failure;
    }
  }

  private void flush(int frameStart) {
    headers.update(out.array(), frameStart, Frame.HEADER_BYTES);
    try {
      checkWritten();
      file.write(size, out.view());
      size += out.size();
    } catch (IOException problem) {
      failure = problem;
    }
    out.clear();
  }
}
