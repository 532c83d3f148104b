package io.anabranch.lab.world;

import io.anabranch.engine.bytes.Bytes;
import java.io.EOFException;
import java.io.IOException;
import java.util.Arrays;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** A file's bytes as the system's cache has them, and as the disk itself does. */
final class SimulatedFile {
  private static final int SECTOR_BYTES = 512;

  private byte[] cached = new byte[0];
  private int size;
  private byte[] stored = new byte[0];

  /** The cache from here on has yet to be written out. */
  private int dirtyFrom;

  private boolean lostWrites;

  /** What the disk will hold once the sync that is under way has ended. */
  private byte @Nullable [] syncing;

  SimulatedFile copy(boolean storedOnly) {
    SimulatedFile copy = new SimulatedFile();
    copy.reset(storedOnly ? stored : Arrays.copyOf(cached, size));
    return copy;
  }

  int size() {
    return size;
  }

  boolean hasLostWrites() {
    return lostWrites;
  }

  void read(int position, byte[] target, int offset, int length) throws IOException {
    if (position + length > size) {
      throw new EOFException("read past the end");
    }
    System.arraycopy(cached, position, target, offset, length);
  }

  void write(int position, Bytes bytes) {
    int end = position + bytes.length();
    if (end > cached.length) {
      cached = Arrays.copyOf(cached, 2 * end);
    }
    System.arraycopy(bytes.array(), bytes.offset(), cached, position, bytes.length());
    size = Math.max(size, end);
    dirtyFrom = Math.min(dirtyFrom, position);
  }

  void truncate(int newSize) {
    size = Math.min(size, newSize);
    dirtyFrom = Math.min(dirtyFrom, size);
  }

  /** Until {@link #finishSync}, a power cut can still take what this sync is to save. */
  void beginSync() {
    finishSync();
    syncing = writtenOut(size);
  }

  /** What was written after the sync began stays dirty. */
  void finishSync() {
    if (syncing == null) {
      return;
    }
    stored = syncing;
    syncing = null;
    int end = Math.min(size, stored.length);
    int same = Arrays.mismatch(stored, dirtyFrom, end, cached, dirtyFrom, end);
    dirtyFrom = same < 0 ? end : dirtyFrom + same;
    lostWrites &= !Arrays.equals(stored, 0, dirtyFrom, cached, 0, dirtyFrom);
  }

  /** As Linux does: the pages count as clean, so only writing them again gets them to the disk. */
  void failSync() {
    finishSync();
    lostWrites |= dirtyFrom < size;
    dirtyFrom = size;
  }

  /** Keeps some first part of what was not synced. The file may have grown further, with zeros. */
  void cutPower(RandomGenerator random) {
    int kept = random.nextInt(dirtyFrom, size + 1);
    int sector = kept / SECTOR_BYTES * SECTOR_BYTES;
    if (lostWrites || random.nextInt(3) == 0) {
      reset(stored);
    } else if (sector >= dirtyFrom && random.nextBoolean()) {
      reset(Arrays.copyOf(writtenOut(sector), size));
    } else {
      reset(writtenOut(kept));
    }
  }

  private byte[] writtenOut(int end) {
    byte[] content = Arrays.copyOf(stored, end);
    System.arraycopy(cached, dirtyFrom, content, dirtyFrom, end - dirtyFrom);
    return content;
  }

  private void reset(byte[] content) {
    syncing = null;
    stored = content;
    cached = content.clone();
    size = content.length;
    dirtyFrom = size;
    lostWrites = false;
  }
}
