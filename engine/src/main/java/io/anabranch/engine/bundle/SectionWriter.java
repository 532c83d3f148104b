package io.anabranch.engine.bundle;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.OriginTable;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.cell.VersionCodec;
import io.anabranch.engine.replica.DotSet;
import io.anabranch.engine.replica.Section;
import io.anabranch.engine.store.Capture;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/**
 * Turns one shard's captured versions into items. Those that the receiver has are only noted, and
 * listed at the end as runs of dots.
 *
 * <pre>
 * | PLAIN | key | dot | time | value |         | WHOLE_KEY | key |
 * | VERSION | key | cell | dot | version |     | ONE_CELL | key | cell |
 * | ALIVE | dot | (length | gap)... | 0 |      | ORIGIN | origin: 8 |
 * </pre>
 *
 * <p>With SAME_KEY an item leaves its key out. A dot names its origin by its place in the vector
 * that the section gives; a version may refer to an origin that has yet to arrive, which an item
 * then adds to that list. Times are relative to the manifest's. Runs take about a byte an entry
 * where a serialised bitmap would take two for each dot.
 */
final class SectionWriter implements Capture.Sink {
  static final int PLAIN = 0;
  static final int VERSION = 1;
  static final int WHOLE_KEY = 2;
  static final int ONE_CELL = 3;
  static final int ALIVE = 4;
  static final int ORIGIN = 5;

  /** As {@link #PLAIN}, for a value that expires with its birth. */
  static final int PLAIN_IN_PART = 6;

  static final int SAME_KEY = 0x80;

  /** So that a few bytes cannot claim a bitmap of any size. */
  static final int MAX_RUN = 1 << 16;

  /**
   * Writes add items to all of a bundle's sections at once, so those that wait keep only so much.
   */
  private static final int WAITING_FRAME_BYTES = 4096;

  private final BundleWriter bundle;
  private final int index;
  private final VersionVector needs;
  private final long baseMs;
  private final int frameBytes;
  private final OriginTable origins;
  private final ByteWriter items = new ByteWriter();
  private final ByteWriter version = new ByteWriter();
  private final DotSet alive = new DotSet();
  private @Nullable Deque<DotSet.Counters> unlisted;

  /** Where the last key stands in {@link #items}; the length is -1 at the start of a frame. */
  private int keyAt;

  private int keyLength = -1;

  private long plainBytes;
  private boolean isWaiting = true;
  private @Nullable Dot impliedBirth;

  SectionWriter(BundleWriter bundle, Manifest manifest, int index, int frameBytes) {
    this.bundle = bundle;
    this.index = index;
    this.needs = manifest.sections().get(index).needs();
    this.baseMs = manifest.madeAtMs();
    this.frameBytes = frameBytes;
    this.origins = originsOf(manifest.sections().get(index));
  }

  static OriginTable originsOf(Section section) {
    OriginTable origins = new OriginTable();
    for (int i = 0; i < section.gives().size(); i++) {
      origins.indexOf(section.gives().originAt(i));
    }
    return origins;
  }

  /** The sections before this one are complete. */
  void begin() {
    isWaiting = false;
  }

  /** The bytes of all items so far, before compression. */
  long plainBytes() {
    return plainBytes + items.size();
  }

  @Override
  public void plain(Bytes key, Value value) {
    Dot dot = value.dot();
    if (needs.covers(dot)) {
      alive.addRange(dot.origin(), dot.counter(), dot.counter() + 1);
    } else {
      origins.writeDot(beginItem(value.expiresWithBirth() ? PLAIN_IN_PART : PLAIN, key), dot);
      items.writeSigned(value.timeMs() - baseMs).writeSized(value.bytes());
      endItem();
    }
  }

  @Override
  public void cell(Bytes key, CellId id, Cell cell) {
    // One version an item, so that no item is larger than the write that made it.
    for (Version each : cell.versions()) {
      if (needs.covers(each.dot())) {
        alive.add(each.dot().origin(), each.dot().counter());
        continue;
      }
      version.clear();
      int known = origins.size();
      origins.writeDot(version, each.dot());
      VersionCodec.writeBody(version, each, baseMs, origins, impliedBirth);
      impliedBirth = VersionCodec.impliedAfter(each, impliedBirth);
      for (int added = known; added < origins.size(); added++) {
        items.writeByte(ORIGIN).writeLong(origins.originAt(added));
      }
      id.writeTo(beginItem(VERSION, key));
      items.write(version.view());
      endItem();
    }
  }

  @Override
  public void place(Bytes key, @Nullable CellId id) {
    beginItem(id == null ? WHOLE_KEY : ONE_CELL, key);
    if (id != null) {
      id.writeTo(items);
    }
    endItem();
  }

  /** After the capture: lists up to so many live dots, and returns whether any are left. */
  boolean listAlive(int limit) {
    if (unlisted == null) {
      unlisted = new ArrayDeque<>(alive.counters());
    }
    if (unlisted.isEmpty()) {
      flush();
      return false;
    }
    DotSet.Counters next = unlisted.element();
    writeRuns(next, limit);
    if (!next.counters().hasNext()) {
      unlisted.remove();
    }
    endItem();
    return true;
  }

  private void writeRuns(DotSet.Counters next, int limit) {
    long first = next.counters().next();
    long last = first;
    origins.writeDot(items.writeByte(ALIVE), new Dot(next.origin(), first));
    for (int left = limit; left > 0 && next.counters().hasNext(); left--) {
      long counter = next.counters().next();
      if (counter > last + 1 || counter - first == MAX_RUN) {
        items.writeVarint(last - first + 1).writeVarint(counter - last);
        first = counter;
      }
      last = counter;
    }
    items.writeVarint(last - first + 1).writeVarint(0);
  }

  private ByteWriter beginItem(int kind, Bytes key) {
    if (key.length() == keyLength && key.matches(items.array(), keyAt, keyLength)) {
      return items.writeByte(kind | SAME_KEY);
    }
    items.writeByte(kind).writeSized(key);
    keyLength = key.length();
    keyAt = items.size() - keyLength;
    return items;
  }

  private void endItem() {
    if (items.size() >= (isWaiting ? Math.min(frameBytes, WAITING_FRAME_BYTES) : frameBytes)) {
      flush();
    }
  }

  private void flush() {
    if (items.size() > 0) {
      bundle.writeItems(index, items.view());
    }
    plainBytes += items.size();
    items.clear();
    if (isWaiting) {
      items.trim();
      version.clear();
      version.trim();
    }
    keyLength = -1;
  }
}
