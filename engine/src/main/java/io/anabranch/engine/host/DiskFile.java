package io.anabranch.engine.host;

import io.anabranch.engine.bytes.Bytes;
import java.io.IOException;

/**
 * An open file. What is written survives the process at once, and a power cut after {@link #sync}.
 */
public interface DiskFile {
  long size() throws IOException;

  /** Reads exactly {@code length} bytes. */
  void read(long position, byte[] target, int offset, int length) throws IOException;

  /** Writes all of the bytes; after a failure, any first part of them may have been written. */
  void write(long position, Bytes bytes) throws IOException;

  void truncate(long size) throws IOException;

  void sync() throws IOException;

  void close();
}
