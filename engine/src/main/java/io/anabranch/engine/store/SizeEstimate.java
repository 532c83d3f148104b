package io.anabranch.engine.store;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Value;

/**
 * Estimates the heap that versions take in a store, without storing them. A key's own bytes are
 * counted with its birth, so a key counts once however its cells are divided among estimates.
 */
public final class SizeEstimate implements Capture.Sink {
  private static final int PLAIN_HEAD_BYTES = 14;
  private static final int KEY_HEAD_BYTES = 8;
  private static final int CELL_HEAD_BYTES = 3;
  private static final int VALUE_HEAD_BYTES = 12;
  private static final int BIRTH_BYTES = 5;
  private static final int OTHER_VERSION_BYTES = 20;

  /** A cell's part of an index of deadlines or of an order. */
  private static final int INDEX_BYTES = 18;

  /** A cell's part of a table that is half full. */
  private static final int SLOT_BYTES = 2 * Long.BYTES;

  private final Store store;
  private long bytes;
  private long keys;

  // The key whose cells are being given, and what they take if packed and if spilled.
  private Bytes key = Bytes.EMPTY;
  private long cells;
  private long packedBytes;
  private long spilledBytes;

  /** {@code store} is where the versions are, or would go. */
  public SizeEstimate(Store store) {
    this.store = store;
  }

  /** The bytes of a table with so many entries. Its segments split when three quarters full. */
  public static long tableBytes(long entries) {
    return Long.BYTES * 2 * Long.highestOneBit(Math.max(8, entries * 100 / 78));
  }

  /** Without the table that finds the keys. */
  public long bytes() {
    return bytes + bytesOfKey();
  }

  public long keys() {
    return keys;
  }

  @Override
  public void plain(Bytes name, Value value) {
    keys++;
    bytes += slotBytes((long) PLAIN_HEAD_BYTES + name.length() + value.bytes().length());
  }

  @Override
  public void cell(Bytes name, CellId id, Cell cell) {
    if (!name.equals(key)) {
      bytes += bytesOfKey();
      key = name.copy();
      cells = 0;
      packedBytes = 0;
      spilledBytes = 0;
    }
    for (Version version : cell.versions()) {
      long size = CELL_HEAD_BYTES + id.name().length() + bytesOf(version);
      if (version instanceof Version.Birth) {
        keys++;
        bytes += KEY_HEAD_BYTES + name.length() + size;
      } else if (id.kind() == CellKind.LIFETIME) {
        bytes += size + INDEX_BYTES;
      } else {
        boolean isIndexed = id.kind().isOrdered() || version instanceof Version.Deadline;
        cells++;
        packedBytes += size;
        spilledBytes += slotBytes(size) + (isIndexed ? INDEX_BYTES : 0);
      }
    }
  }

  private long bytesOfKey() {
    if (cells > 0 && store.find(key).spilledCells() > 0) {
      return spilledBytes + cells * SLOT_BYTES;
    }
    return cells < Layout.MAX_PACKED_CELLS && packedBytes <= Layout.MAX_PACKED_BYTES
        ? slotBytes(packedBytes)
        : Spill.OBJECT_BYTES + spilledBytes + tableBytes(cells);
  }

  private static long bytesOf(Version version) {
    if (version instanceof Value value) {
      return (long) VALUE_HEAD_BYTES + value.bytes().length();
    }
    return version instanceof Version.Birth ? BIRTH_BYTES : OTHER_VERSION_BYTES;
  }

  private static long slotBytes(long size) {
    return size == 0 || size > SizeClass.MAX_SLOT_BYTES ? size : SizeClass.slotBytesFor((int) size);
  }
}
