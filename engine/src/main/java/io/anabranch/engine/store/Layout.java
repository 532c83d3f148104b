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
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.VersionCodec;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The packed bytes of keys and cells. Only the versions of one cell, or of a plain key, are ever
 * changed in place, and only if nothing else moves. Lengths, origins and counters are varints.
 *
 * <pre>
 * plain key | PLAIN | key length | key | counter | origin and time: 8 | value length | value |
 * other key | flags | key length | key | types | [deadline: 8] | [partial] | [spill: 4] | cells length | cells |
 * partial   | the key's own deadline: 8 | the first member's: 8 | length | earlier parts' deadlines: 8 each |
 * cell      | flags and kind | name length | name | versions length | versions |
 * </pre>
 *
 * <p>A plain key is the common case: one string value, and a birth under the next dot. Its origin's
 * number shares a word with its time, so that it does not grow as origins come and go; the number's
 * lowest bit says whether the value expires with its birth. A key whose cells outgrow its entry
 * keeps only its lifetime there, and the rest in a {@link Spill}. If members or parts expire before
 * the key, the deadline is when the last content goes.
 *
 * <p>The lifetime is the first cell. If it begins with a birth, that is the <em>implied</em> birth,
 * which the versions in the other cells name at no cost. A spill keeps the one that its key had
 * when it was made.
 */
final class Layout {
  /** The low bits of the first byte: a cell's kind, or 0 for a key. */
  static final int TAG_MASK = 0x07;

  static final int KEY_TAG = 0;

  static final int PLAIN = 0x08;
  static final int SPILLED = 0x10;

  /** On a cell without content: it holds only markers or residues, so no delete changes it. */
  private static final int ONLY_LEFTOVERS = 0x08;

  /** On a cell with content: all of that expires with the implied birth. */
  static final int IN_IMPLIED_PART = 0x08;

  /** On a cell with content: it is neither all in the implied part, nor all from format 1. */
  static final int MIXED_PARTS = 0x10;

  /** In a key's types, in place of the lifetime's bit: some content is not in the implied part. */
  static final int BEYOND_IMPLIED_PART = 0x01;

  /** On a key: it has a deadline. On a field or a member: it has content, and a deadline. */
  static final int EXPIRES = 0x20;

  /** On a key: some of its fields, members or parts have deadlines of their own. */
  static final int EXPIRES_PARTLY = 0x80;

  /** On a key or a cell: there is something for upkeep to drop, now or later. */
  static final int UNTIDY = 0x40;

  /** On a lifetime: it holds a deadline. */
  static final int DATED = 0x10;

  /** On a cell: it holds a value or a total. */
  static final int CONTENT = 0x80;

  static final int MAX_PACKED_CELLS = 129;
  static final int MAX_PACKED_BYTES = 4096;

  /** Saving more than this for an undo would cost what writing in place gains. */
  static final int MAX_IN_PLACE_BYTES = 512;

  static final int TIME_BITS = 44;

  private Layout() {}

  static boolean fitsPlain(int origin, long timeMs) {
    return timeMs >>> TIME_BITS == 0 && origin >>> (Long.SIZE - TIME_BITS) == 0;
  }

  static int flagsAt(Arena arena, long address) {
    return arena.bytes(address)[Arena.offset(address)] & 0xFF;
  }

  /** Whether the key at this address has content of any type, expired or not. */
  static boolean hasTypes(Arena arena, long address) {
    byte[] page = arena.bytes(address);
    int offset = Arena.offset(address);
    return (page[offset] & PLAIN) != 0 || page[afterSized(page, offset + 1)] != 0;
  }

  /** Whether a cell with these flags is of the given kind, and has content. */
  static boolean shows(int flags, CellKind kind) {
    return (flags & (CONTENT | TAG_MASK)) == (CONTENT | kind.code());
  }

  static boolean hasOnlyLeftovers(int flags) {
    return (flags & (CONTENT | ONLY_LEFTOVERS)) == ONLY_LEFTOVERS;
  }

  static boolean hasMixedParts(int flags) {
    return (flags & (CONTENT | MIXED_PARTS)) == (CONTENT | MIXED_PARTS);
  }

  /** The implied birth of a key with this lifetime. */
  static @Nullable Dot impliedBirth(Cell lifetime) {
    return !lifetime.isEmpty() && lifetime.versions().get(0) instanceof Version.Birth birth
        ? birth.dot()
        : null;
  }

  /** The implied birth of a key with these packed cells. */
  static @Nullable Dot impliedBirth(Bytes cells, OriginTable origins) {
    if (cells.isEmpty() || (cells.at(0) & TAG_MASK) != CellKind.LIFETIME.code()) {
      return null;
    }
    return VersionCodec.leadingBirth(
        sizedAt(cells.array(), afterSized(cells.array(), cells.offset() + 1)), origins);
  }

  /** Views of a key's packed cells. */
  static List<StoredCell> cellsIn(Bytes packed, OriginTable origins) {
    Dot implied = impliedBirth(packed, origins);
    List<StoredCell> cells = new ArrayList<>();
    for (ByteReader in = new ByteReader(packed); in.hasMore(); ) {
      cells.add(new StoredCell(packed.array(), in, origins, implied));
    }
    return cells;
  }

  static boolean hasName(byte[] page, int offset, int tag, Bytes name) {
    if ((page[offset] & TAG_MASK) != tag) {
      return false;
    }
    return name.equals(sizedAt(page, offset + 1));
  }

  /** The bytes whose length stands at this offset. The store's own bytes need no checks. */
  static Bytes sizedAt(byte[] page, int offset) {
    int at = offset;
    int length = page[at] & 0x7F;
    for (int shift = 7; page[at++] < 0; shift += 7) {
      length |= (page[at] & 0x7F) << shift;
    }
    return new Bytes(page, at, length);
  }

  static int afterSized(byte[] page, int offset) {
    Bytes skipped = sizedAt(page, offset);
    return skipped.offset() + skipped.length();
  }

  static int endOfCell(byte[] page, int offset) {
    return afterSized(page, afterSized(page, offset + 1));
  }

  static long storePlain(
      Arena arena, Bytes key, int origin, long counter, long timeMs, Bytes value) {
    long address = arena.allocate(plainHeadBytes(key) + plainBodyBytes(counter, value));
    byte[] page = arena.bytes(address);
    int at = Arena.offset(address);
    page[at] = PLAIN;
    putPlainBody(page, putSized(page, at + 1, key), origin, counter, timeMs, value);
    return address;
  }

  static int plainHeadBytes(Bytes key) {
    return 1 + sized(key);
  }

  static int plainBodyBytes(long counter, Bytes value) {
    return ByteWriter.varintBytes(counter) + Long.BYTES + sized(value);
  }

  static void putPlainBody(
      byte[] page, int offset, int origin, long counter, long timeMs, Bytes value) {
    int at = ByteWriter.putVarint(page, offset, counter);
    Words.putLong(page, at, (long) origin << TIME_BITS | timeMs);
    putSized(page, at + Long.BYTES, value);
  }

  static void writeCell(
      ByteWriter out,
      CellId id,
      Cell cell,
      ByteWriter scratch,
      OriginTable origins,
      @Nullable Dot implied) {
    scratch.clear();
    VersionCodec.writeCell(scratch, cell, origins, implied);
    boolean content = cell.hasContent();
    boolean dated = id.kind() != CellKind.LIFETIME && cell.hasDeadline();
    out.writeByte(
        id.kind().code()
            | (content
                ? CONTENT | partFlags(cell, implied)
                : cell.withoutLeftovers().isEmpty() ? ONLY_LEFTOVERS : 0)
            | (id.kind() == CellKind.LIFETIME && cell.hasDeadline() ? DATED : 0)
            | (cell.hasLeftover() || (dated && !content) ? UNTIDY : 0)
            | (dated && content && Lifetime.ofMember(cell) != Lifetime.NEVER ? EXPIRES : 0));
    out.writeSized(id.name()).writeSized(scratch.view());
  }

  private static int partFlags(Cell cell, @Nullable Dot implied) {
    boolean allImplied = implied != null;
    boolean allUnnamed = true;
    for (Version version : cell.versions()) {
      if (version instanceof Version.Content content) {
        allImplied &= Objects.equals(content.part(), implied);
        allUnnamed &= !content.expiresWithBirth();
      }
    }
    return allImplied ? IN_IMPLIED_PART : allUnnamed ? 0 : MIXED_PARTS;
  }

  private static int sized(Bytes bytes) {
    return ByteWriter.varintBytes(bytes.length()) + bytes.length();
  }

  private static int putSized(byte[] page, int offset, Bytes bytes) {
    int at = ByteWriter.putVarint(page, offset, bytes.length());
    System.arraycopy(bytes.array(), bytes.offset(), page, at, bytes.length());
    return at + bytes.length();
  }
}
