package io.anabranch.server.tool;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.DiskFile;

/** A file that a tool only reads. */
interface ReadOnlyFile extends DiskFile {
  @Override
  default void write(long position, Bytes bytes) {
    throw new UnsupportedOperationException();
  }

  @Override
  default void truncate(long newSize) {
    throw new UnsupportedOperationException();
  }

  @Override
  default void sync() {
    throw new UnsupportedOperationException();
  }
}
