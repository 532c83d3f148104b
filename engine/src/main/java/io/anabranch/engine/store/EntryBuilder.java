package io.anabranch.engine.store;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Words;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.cell.OriginTable;
import io.anabranch.engine.cell.Parts;
import io.anabranch.engine.cell.Version;
import java.util.LongSummaryStatistics;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Gathers a key's packed cells, the lifetime first, and puts the entry's head before them. */
final class EntryBuilder {
  private static final long[] NO_DEADLINES = {};

  private final OriginTable origins;
  private final ByteWriter cells = new ByteWriter();
  private final ByteWriter oneCell = new ByteWriter();
  private final ByteWriter versions = new ByteWriter();
  private final ByteWriter head = new ByteWriter();

  // What the flags of the cells so far have told.
  private int cellCount;
  private int types;
  private boolean hasLeftovers;
  private boolean membersExpire;
  private boolean isAllImplied;
  private boolean hasNamedParts;
  private int lifetimeBytes;

  EntryBuilder(OriginTable origins) {
    this.origins = origins;
  }

  long heapBytes() {
    return (long) cells.array().length
        + oneCell.array().length
        + versions.array().length
        + head.array().length;
  }

  void clear() {
    cells.clear();
    cellCount = 0;
    types = 0;
    hasLeftovers = false;
    membersExpire = false;
    isAllImplied = true;
    hasNamedParts = false;
    lifetimeBytes = 0;
  }

  /** Adds a cell that is packed already. */
  void add(byte[] source, int start, int length) {
    int flags = source[start];
    cells.write(source, start, length);
    cellCount++;
    hasLeftovers |= (flags & Layout.UNTIDY) != 0;
    if ((flags & Layout.CONTENT) != 0) {
      types |= 1 << (flags & Layout.TAG_MASK);
      membersExpire |= (flags & Layout.EXPIRES) != 0;
      isAllImplied &= (flags & Layout.IN_IMPLIED_PART) != 0;
      hasNamedParts |= (flags & (Layout.IN_IMPLIED_PART | Layout.MIXED_PARTS)) != 0;
    } else if ((flags & Layout.TAG_MASK) == CellKind.LIFETIME.code()) {
      lifetimeBytes = length;
    }
  }

  /** Adds the bytes of one cell, or of none. */
  void addPacked(Bytes cell) {
    if (!cell.isEmpty()) {
      add(cell.array(), cell.offset(), cell.length());
    }
  }

  /** Adds a cell, unless it is empty. */
  void add(CellId id, Cell cell, @Nullable Dot impliedBirth) {
    if (!cell.isEmpty()) {
      addPacked(pack(id, cell, impliedBirth));
    }
  }

  /** One cell's bytes, good until the next is packed or added. */
  Bytes pack(CellId id, Cell cell, @Nullable Dot impliedBirth) {
    oneCell.clear();
    Layout.writeCell(oneCell, id, cell, versions, origins, impliedBirth);
    return oneCell.view();
  }

  Bytes cells() {
    return cells.view();
  }

  boolean isTooLarge() {
    return cellCount > Layout.MAX_PACKED_CELLS || cells.size() > Layout.MAX_PACKED_BYTES;
  }

  /** For a key whose other cells have moved to a spill. */
  void keepOnlyLifetime() {
    Bytes lifetime = cells.view().slice(0, lifetimeBytes).copy();
    clear();
    addPacked(lifetime);
  }

  /** The whole entry, good until the next is built. */
  Bytes build(Bytes key, @Nullable Spill spill) {
    int shown = spill == null ? types : spill.types();
    boolean allImplied = spill == null ? isAllImplied : spill.parts.isAllImplied();
    long ownMs = Lifetime.NEVER;
    long[] earlierMs = NO_DEADLINES;
    if (shown != 0 && lifetimeBytes > 0 && (cells.array()[0] & Layout.DATED) != 0) {
      if (spill == null && isAllImplied) {
        ownMs = Lifetime.deadlineOf(lifetime(), Layout.impliedBirth(cells(), origins));
      } else if (spill == null && !hasNamedParts) {
        ownMs = Lifetime.deadlineMs(lifetime());
      } else {
        Parts parts = (spill == null ? packedParts() : spill.parts).of(lifetime());
        ownMs = parts.deadlineMs();
        earlierMs =
            parts.births().size() > (parts.hasUnnamed() ? 0 : 1)
                ? parts.earlierDeadlines()
                : NO_DEADLINES;
      }
    }
    long firstMemberMs = spill != null ? spill.firstDeadlineMs() : Lifetime.NEVER;
    long deadlineMs = ownMs;
    if (firstMemberMs != Lifetime.NEVER && spill != null) {
      deadlineMs = Math.min(ownMs, spill.lastDeadlineMs());
    } else if (membersExpire || (spill == null && earlierMs.length > 0 && hasMemberDeadlines())) {
      firstMemberMs = memberDeadlines(version -> false).getMin();
      deadlineMs = lastPackedDeadlineMs(earlierMs, ownMs);
    }
    boolean partly = firstMemberMs != Lifetime.NEVER || earlierMs.length > 0 || deadlineMs != ownMs;
    boolean untidy = hasLeftovers || (shown == 0 && lifetimeBytes > 0);
    head.clear();
    head.writeByte(
        (spill != null ? Layout.SPILLED : 0)
            | (deadlineMs != Lifetime.NEVER ? Layout.EXPIRES : 0)
            | (partly ? Layout.EXPIRES_PARTLY : 0)
            | (untidy ? Layout.UNTIDY : 0));
    head.writeSized(key).writeByte(shown | (allImplied ? 0 : Layout.BEYOND_IMPLIED_PART));
    if (deadlineMs != Lifetime.NEVER) {
      head.writeLong(deadlineMs);
    }
    if (partly) {
      head.writeLong(ownMs)
          .writeLong(firstMemberMs)
          .writeVarint((long) Long.BYTES * earlierMs.length);
      for (long partMs : earlierMs) {
        head.writeLong(partMs);
      }
    }
    if (spill != null) {
      int at = head.extend(Integer.BYTES);
      Words.putInt(head.array(), at, spill.id);
    }
    return head.writeSized(cells.view()).view();
  }

  private Cell lifetime() {
    return new StoredCell(cells.array(), new ByteReader(cells.view()), origins, null).cell();
  }

  private PartCounts packedParts() {
    PartCounts counts = new PartCounts(null);
    Layout.cellsIn(cells(), origins).forEach(stored -> counts.countMixed(stored.cell(), 1));
    return counts;
  }

  /** A value without a deadline hides that of its sibling, until its own part expires. */
  private boolean hasMemberDeadlines() {
    return Layout.cellsIn(cells(), origins).stream()
        .anyMatch(stored -> stored.kind().isNamed() && stored.cell().hasDeadline());
  }

  /** The last moment at which some member has outlived neither its own deadline nor its part's. */
  private long lastPackedDeadlineMs(long[] earlierMs, long ownMs) {
    long lastMs = memberDeadlines(version -> false).getMax();
    for (long partMs : earlierMs) {
      if (lastMs > partMs) {
        long restMs = memberDeadlines(Parts.expiredBefore(lifetime(), partMs + 1)).getMax();
        lastMs = Math.max(partMs, restMs);
      }
    }
    return Math.min(lastMs, ownMs);
  }

  /** Those of the cells that have content besides what is hidden. */
  private LongSummaryStatistics memberDeadlines(Predicate<Version> hidden) {
    LongSummaryStatistics deadlines = new LongSummaryStatistics();
    for (StoredCell stored : Layout.cellsIn(cells(), origins)) {
      Cell cell = stored.shows(stored.kind()) ? stored.cell().without(hidden) : Cell.EMPTY;
      if (cell.hasContent()) {
        deadlines.accept(Lifetime.ofMember(cell));
      }
    }
    return deadlines;
  }
}
