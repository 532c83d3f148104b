package io.anabranch.engine.file;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.host.DiskFile;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Reads a file's frames through a buffer. What it returns is good until its next call. */
public final class FrameReader {
  private static final int READ_AHEAD_BYTES = 256 << 10;

  private final DiskFile file;
  private final String description;
  private final ByteWriter buffer = new ByteWriter();
  private long bufferStart;
  private long size;
  private long position;
  private long maxFrameBytes = Long.MAX_VALUE;

  public FrameReader(DiskFile file, String description, long size) {
    this.file = file;
    this.description = description;
    this.size = size;
  }

  /** A larger frame is refused before any of it is read. */
  public void limitFrames(long maxBytes) {
    maxFrameBytes = maxBytes;
  }

  public long heapBytes() {
    return buffer.array().length;
  }

  /** Gives back its buffer until the next read. */
  public void trim() {
    buffer.clear();
    buffer.trim();
  }

  public String description() {
    return description;
  }

  public long size() {
    return size;
  }

  /** For a file that is being appended to. */
  public void extendTo(long newSize) {
    size = newSize;
  }

  public long position() {
    return position;
  }

  public void seek(long newPosition) {
    position = newPosition;
  }

  public boolean hasMore() {
    return position < size;
  }

  public Bytes next() throws IOException {
    Bytes frame = intactFrameAt(position);
    if (frame == null) {
      boolean cut = size - position < Math.max(Frame.HEADER_BYTES, claimedSizeAt(position));
      throw damaged(position, cut ? "the file ends too early" : "a checksum does not match");
    }
    position += frame.length();
    return frame;
  }

  public @Nullable Bytes intactFrameAt(long offset) throws IOException {
    int frameBytes = claimedSizeAt(offset);
    if (frameBytes < 0 || frameBytes > size - offset) {
      return null;
    }
    Bytes frame = bytesAt(offset, frameBytes);
    return Frame.payloadIsIntact(frame) ? frame : null;
  }

  /** The frame's size by its header, or -1 if no intact header is there. */
  public int claimedSizeAt(long offset) throws IOException {
    if (size - offset < Frame.HEADER_BYTES) {
      return -1;
    }
    Bytes header = bytesAt(offset, Frame.HEADER_BYTES);
    int frameBytes = Frame.size(header.array(), header.offset());
    if (frameBytes > maxFrameBytes) {
      throw new NoRoomException(
          description
              + " has a frame of "
              + frameBytes
              + " bytes at offset "
              + offset
              + ", and this node's heap allows "
              + maxFrameBytes,
          NoRoomException.TOO_MUCH);
    }
    return frameBytes;
  }

  public Bytes bytesAt(long offset, int length) throws IOException {
    if (offset < bufferStart || offset + length > bufferStart + buffer.size()) {
      int count = (int) Math.max(length, Math.min(READ_AHEAD_BYTES, size - offset));
      buffer.clear();
      buffer.extend(count);
      bufferStart = offset;
      try {
        file.read(offset, buffer.array(), 0, count);
      } catch (IOException problem) {
        buffer.clear();
        throw problem;
      }
    }
    return new Bytes(buffer.array(), (int) (offset - bufferStart), length);
  }

  public DataException damaged(long offset, String cause) {
    return DataException.damaged(description, offset, cause);
  }

  /** Whether a file that is still growing has too few bytes to judge the frame at this offset. */
  public boolean awaitsBytesAt(long offset) throws IOException {
    return size - offset < Frame.HEADER_BYTES || claimedSizeAt(offset) > size - offset;
  }
}
