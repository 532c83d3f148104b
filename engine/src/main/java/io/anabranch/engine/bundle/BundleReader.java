package io.anabranch.engine.bundle;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Compression;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.file.FileKind;
import io.anabranch.engine.file.FrameReader;
import io.anabranch.engine.file.Preamble;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.replica.Contents;
import io.anabranch.engine.replica.Section;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/** Reads and verifies a bundle, a few frames at a time, from a file that may still be growing. */
public final class BundleReader {
  private final FrameReader file;
  private final CRC32C headers = new CRC32C();
  private final ByteWriter scratch = new ByteWriter();
  private final List<SectionReader> sections = new ArrayList<>();
  private @Nullable Manifest manifest;
  private @Nullable Bytes reports;
  private boolean growing;

  /** For a file that is all there. */
  public BundleReader(DiskFile source, String description) throws IOException {
    this.file = new FrameReader(source, description, source.size());
  }

  /**
   * Says how long the file is now.
   *
   * @param mayGrow whether a frame that is cut short is waited for, and not refused
   */
  public void extendTo(long size, boolean mayGrow) {
    file.extendTo(size);
    growing = mayGrow;
  }

  /** For a bundle from elsewhere: a larger frame is refused before any of it is read. */
  public void limitFrames(long maxBytes) {
    file.limitFrames(maxBytes);
  }

  /** Whether {@link #manifest} can tell, and not only find the file too short so far. */
  public boolean hasManifest() throws IOException {
    return manifest != null || !growing || !file.awaitsBytesAt(Preamble.MAGIC.length());
  }

  public Manifest manifest() throws IOException {
    if (manifest == null) {
      try {
        manifest = Manifest.readFrom(FileKind.BUNDLE.readHeader(file));
      } catch (MalformedException problem) {
        throw file.damaged(0, String.valueOf(problem.getMessage()));
      }
      count(file.bytesAt(Preamble.MAGIC.length(), Frame.HEADER_BYTES));
    }
    return manifest;
  }

  /** Says where each section's content is to go; call it once, before reading. */
  public void sendTo(Function<Section, Contents> destination) throws IOException {
    for (Section section : manifest().sections()) {
      sections.add(new SectionReader(section, manifest().madeAtMs(), destination.apply(section)));
    }
  }

  /** Reads about so many bytes of items; returns whether more can be read at once. */
  public boolean read(long budgetBytes) throws IOException {
    for (long left = budgetBytes; left > 0; ) {
      if (reports != null && file.hasMore()) {
        throw file.damaged(file.position(), "bytes follow its end");
      }
      if (reports != null || (growing && file.awaitsBytesAt(file.position()))) {
        return false;
      }
      long offset = file.position();
      try {
        left -= readFrame(file.next());
      } catch (MalformedException | TooLargeException problem) {
        throw file.damaged(offset, String.valueOf(problem.getMessage()));
      }
    }
    return true;
  }

  /** Gives back its buffers until the next read. */
  public void trim() {
    file.trim();
    scratch.clear();
    scratch.trim();
  }

  /** Reads all the rest of a file that is all there. */
  public void readAll() throws IOException {
    read(Long.MAX_VALUE);
  }

  /** The bytes that have been read and found sound. */
  public long position() {
    return file.position();
  }

  public boolean isComplete() {
    return reports != null && !file.hasMore();
  }

  /** The members' reports that a complete bundle carries. */
  public Bytes reports() {
    return Objects.requireNonNull(reports);
  }

  private int readFrame(Bytes frame) {
    ByteReader in = Frame.payload(frame);
    int type = in.readByte();
    long number = in.readVarint();
    Bytes block = Compression.read(in, scratch);
    if (type == BundleWriter.ITEMS && number < sections.size()) {
      sections.get((int) number).read(block);
    } else if (type == BundleWriter.END && number == headers.getValue()) {
      reports = block.copy();
    } else {
      throw new MalformedException("an earlier part is missing, or out of place");
    }
    count(frame);
    return Frame.HEADER_BYTES + block.length();
  }

  private void count(Bytes frame) {
    headers.update(frame.array(), frame.offset(), Frame.HEADER_BYTES);
  }
}
