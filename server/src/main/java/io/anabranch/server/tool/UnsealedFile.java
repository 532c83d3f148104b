package io.anabranch.server.tool;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.file.DataException;
import io.anabranch.engine.file.FileKind;
import io.anabranch.engine.file.FrameReader;
import io.anabranch.engine.host.DiskFile;
import java.io.EOFException;
import java.io.IOException;

/** The content of a sealed file. No byte is given out before its chunk has been authenticated. */
final class UnsealedFile implements ReadOnlyFile {
  private static final int STORED_CHUNK_BYTES = Seal.CHUNK_BYTES + Seal.TAG_BYTES;

  private final DiskFile stored;
  private final FrameReader reader;
  private final Seal seal;
  private final long start;
  private final long lastChunk;
  private final long size;
  private long cachedChunk = -1;
  private Bytes cached = Bytes.EMPTY;

  UnsealedFile(DiskFile stored, String name, FileKeys keys) throws IOException {
    this.stored = stored;
    this.reader = new FrameReader(stored, name, stored.size());
    Bytes head;
    try {
      head = FileKind.SEALED.readPreamble(reader).readRest().copy();
    } catch (MalformedException problem) {
      head = Bytes.EMPTY;
    }
    if (head.length() != Seal.SALT_BYTES + Seal.TAG_BYTES) {
      throw reader.damaged(0, "its head has the wrong size");
    }
    byte[] salt = head.slice(0, Seal.SALT_BYTES).toArray();
    byte[] key = keys.keyFor(salt);
    if (key == null) {
      throw new DataException(name + " is encrypted; give its cluster's --cluster-key");
    }
    this.seal = new Seal(salt, key);
    if (!seal.fits(head.slice(Seal.SALT_BYTES, head.length()))) {
      throw new DataException(
          name + " was encrypted with another cluster key; give that one as --cluster-key");
    }
    this.start = reader.position();
    this.lastChunk = (reader.size() - start) / STORED_CHUNK_BYTES;
    // This also shows that the file has its end.
    this.size = lastChunk * Seal.CHUNK_BYTES + chunk(lastChunk).length();
  }

  @Override
  public long size() {
    return size;
  }

  @Override
  public void read(long position, byte[] target, int offset, int length) throws IOException {
    if (position + length > size) {
      throw new EOFException(reader.description() + " ends too early");
    }
    for (int done = 0; done < length; ) {
      Bytes plain = chunk((position + done) / Seal.CHUNK_BYTES);
      int within = (int) ((position + done) % Seal.CHUNK_BYTES);
      int count = Math.min(length - done, plain.length() - within);
      System.arraycopy(plain.array(), plain.offset() + within, target, offset + done, count);
      done += count;
    }
  }

  @Override
  public void close() {
    stored.close();
  }

  private Bytes chunk(long number) throws IOException {
    if (number != cachedChunk) {
      long at = start + number * STORED_CHUNK_BYTES;
      Bytes sealed = reader.bytesAt(at, (int) Math.min(STORED_CHUNK_BYTES, reader.size() - at));
      Bytes plain = seal.decrypt(number, number == lastChunk, sealed);
      if (plain == null) {
        throw reader.damaged(at, "what follows was altered, or cut short, after it was encrypted");
      }
      cached = plain;
      cachedChunk = number;
    }
    return cached;
  }
}
