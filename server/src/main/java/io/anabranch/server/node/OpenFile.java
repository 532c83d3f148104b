package io.anabranch.server.node;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.DiskFile;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.slf4j.LoggerFactory;

/** A real file with one descriptor. Its errors name it, which the system's own do not. */
record OpenFile(Path path, FileChannel channel) implements DiskFile {
  /** Java copies each read and write through native memory of its size, and keeps that memory. */
  private static final int CHUNK_BYTES = 1 << 20;

  static OpenFile open(Path path, boolean writable) throws IOException {
    return new OpenFile(
        path,
        writable
            ? FileChannel.open(path, StandardOpenOption.READ, StandardOpenOption.WRITE)
            : FileChannel.open(path, StandardOpenOption.READ));
  }

  @Override
  public long size() throws IOException {
    return channel.size();
  }

  @Override
  public void read(long position, byte[] target, int offset, int length) throws IOException {
    try {
      for (int done = 0; done < length; ) {
        int count =
            channel.read(
                ByteBuffer.wrap(target, offset + done, Math.min(CHUNK_BYTES, length - done)),
                position + done);
        if (count < 0) {
          throw new EOFException("it became shorter while it was in use");
        }
        done += count;
      }
    } catch (IOException problem) {
      throw failed("reading " + path + " at offset " + position, problem);
    }
  }

  @Override
  public void write(long position, Bytes bytes) throws IOException {
    try {
      for (int done = 0; done < bytes.length(); ) {
        int length = Math.min(CHUNK_BYTES, bytes.length() - done);
        done +=
            channel.write(
                ByteBuffer.wrap(bytes.array(), bytes.offset() + done, length), position + done);
      }
    } catch (IOException problem) {
      throw failed("writing " + path, problem);
    }
  }

  @Override
  public void truncate(long size) throws IOException {
    try {
      channel.truncate(size);
    } catch (IOException problem) {
      throw failed("cutting " + path + " at offset " + size, problem);
    }
  }

  /** This is fdatasync, which includes the file's size. */
  @Override
  public void sync() throws IOException {
    try {
      channel.force(false);
    } catch (IOException problem) {
      throw failed("syncing " + path, problem);
    }
  }

  @Override
  public void close() {
    try {
      channel.close();
    } catch (IOException problem) {
      LoggerFactory.getLogger(OpenFile.class).warn("Could not close {}", path, problem);
    }
  }

  private static IOException failed(String action, IOException cause) {
    return new IOException(action + ": " + cause.getMessage(), cause);
  }
}
