package io.anabranch.engine.file;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.format.Format;
import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import java.io.IOException;
import java.util.Locale;
import java.util.function.Consumer;

/**
 * The files of a data folder, and those that are carried by hand, told apart by their preambles.
 */
public enum FileKind {
  IDENTITY('I'),
  LOG('L'),
  BUNDLE('B'),
  VOLUME('V'),
  SEALED('S'),
  NOTE('N'),
  VOTES('P');

  /** Ends the name of a file that is not complete yet. Recovery deletes these. */
  public static final String UNFINISHED = ".tmp";

  private final int code;

  FileKind(int code) {
    this.code = code;
  }

  /**
   * A checked preamble: the format that it states, and a reader at what follows the file's kind.
   */
  public record Header(Format format, ByteReader rest) {}

  /** For an identity or a bundle, which states its cluster's format to keep older releases out. */
  public void writePreamble(
      ByteWriter out, Format format, ClusterId cluster, Consumer<ByteWriter> rest) {
    Preamble.write(
        out,
        format,
        frame -> {
          cluster.writeTo(frame.writeByte(code));
          rest.accept(frame);
        });
  }

  /** For a file that is only ever read after an identity, or around a bundle. */
  public void writePreamble(ByteWriter out, ClusterId cluster, Consumer<ByteWriter> rest) {
    writePreamble(out, Format.OLDEST, cluster, rest);
  }

  public void writePreamble(ByteWriter out, Consumer<ByteWriter> rest) {
    Preamble.write(out, Format.OLDEST, frame -> rest.accept(frame.writeByte(code)));
  }

  /** Checks a file's preamble; returns a reader at what follows its kind. */
  public ByteReader readPreamble(FrameReader file) throws IOException {
    return readHeader(file).rest();
  }

  /** As {@link #readPreamble}, for a file whose format matters. */
  public Header readHeader(FrameReader file) throws IOException {
    int magicBytes = Preamble.MAGIC.length();
    if (file.size() < magicBytes || !file.bytesAt(0, magicBytes).equals(Preamble.MAGIC)) {
      throw file.damaged(0, "it does not begin as a file of Anabranch");
    }
    file.seek(magicBytes);
    ByteReader in = Frame.payload(file.next());
    long version = in.readVarint();
    Format format = Format.ofVersion(version);
    if (format == null) {
      throw new DataException(Preamble.otherFormat(file.description(), version));
    }
    if (in.readByte() != code) {
      throw file.damaged(magicBytes, "it is no " + name().toLowerCase(Locale.ROOT) + " file");
    }
    return new Header(format, in);
  }

  /** As the other form, for a file that must be of this cluster and shard; skips those two. */
  public ByteReader readPreamble(FrameReader file, ClusterId cluster, int shard)
      throws IOException {
    ByteReader in = readPreamble(file);
    if (!ClusterId.readFrom(in).equals(cluster) || in.readVarint() != shard) {
      throw new DataException(file.description() + " belongs to another cluster or shard");
    }
    return in;
  }

  /** Writes a file that appears whole or not at all; the caller syncs the folder, and closes it. */
  public static DiskFile publish(Disk disk, String name, Bytes content) throws IOException {
    DiskFile file = disk.create(name + UNFINISHED);
    try {
      file.write(0, content);
      file.sync();
      disk.rename(name + UNFINISHED, name);
      return file;
    } catch (IOException problem) {
      file.close();
      disk.delete(name + UNFINISHED);
      throw problem;
    }
  }

  /** Whether the file claims to be of this kind. Nothing is verified. */
  public boolean isKindOf(FrameReader file) throws IOException {
    int kindAt = Preamble.MAGIC.length() + Frame.HEADER_BYTES + 1;
    return file.size() > kindAt
        && file.bytesAt(0, Preamble.MAGIC.length()).equals(Preamble.MAGIC)
        && file.bytesAt(kindAt, 1).at(0) == code;
  }
}
