package io.anabranch.engine.store;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Words;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.cell.Parts;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Birth;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.cell.VersionCodec;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * A view of all that the store holds under one key, which may be nothing. It is out of date after
 * the key's next change. Names are good until the turn ends, and so are values until their own cell
 * is written.
 */
public final class Entry {
  final int hash;
  final long address;
  final int flags;
  final @Nullable Spill spill;

  final Tables tables;
  private final Bytes key;
  private final int types;
  private final long deadlineMs;
  private final long ownDeadlineMs;
  private final long firstMemberDeadlineMs;
  private final boolean isAllInImpliedPart;

  /** The deadlines of the parts that expire before the key, 8 bytes each. */
  private final Bytes partDeadlines;

  /** A plain key's version, or another key's packed cells. */
  private final Bytes body;

  // A write looks at its cell several times, and decoding is most of its cost.
  private @Nullable CellId lastId;
  private Cell lastCell = Cell.EMPTY;
  private long lastAtSwaps;

  /** The entry or the spilled cell that holds {@link #lastCell}, and its versions there. */
  long lastAddress;

  Bytes lastVersions = Bytes.EMPTY;

  /** An entry with nothing in it. */
  Entry(Tables tables, Bytes key, int hash) {
    this.tables = tables;
    this.key = key;
    this.hash = hash;
    this.address = 0;
    this.flags = 0;
    this.spill = null;
    this.types = 0;
    this.deadlineMs = Lifetime.NEVER;
    this.ownDeadlineMs = Lifetime.NEVER;
    this.firstMemberDeadlineMs = Lifetime.NEVER;
    this.isAllInImpliedPart = true;
    this.partDeadlines = Bytes.EMPTY;
    this.body = Bytes.EMPTY;
  }

  Entry(Tables tables, int hash, long address) {
    this(tables, hash, address, tables.arena.bytes(address), Arena.offset(address));
  }

  /** Reads the entry's bytes from anywhere; only one that lies at its address may be written. */
  Entry(Tables tables, int hash, long address, byte[] page, int offset) {
    this.tables = tables;
    this.hash = hash;
    this.address = address;
    this.flags = page[offset] & 0xFF;
    this.key = Layout.sizedAt(page, offset + 1);
    int at = key.offset() + key.length();
    boolean plain = (flags & Layout.PLAIN) != 0;
    int typeBits = plain ? CellKind.STRING.bit() : page[at++] & 0xFF;
    this.types = typeBits & ~Layout.BEYOND_IMPLIED_PART;
    this.isAllInImpliedPart = !plain && typeBits == types;
    boolean expires = (flags & Layout.EXPIRES) != 0;
    this.deadlineMs = expires ? Words.getLong(page, at) : Lifetime.NEVER;
    at += expires ? Long.BYTES : 0;
    boolean partly = (flags & Layout.EXPIRES_PARTLY) != 0;
    this.ownDeadlineMs = partly ? Words.getLong(page, at) : deadlineMs;
    this.firstMemberDeadlineMs = partly ? Words.getLong(page, at + Long.BYTES) : Lifetime.NEVER;
    this.partDeadlines = partly ? Layout.sizedAt(page, at + 2 * Long.BYTES) : Bytes.EMPTY;
    at = partly ? partDeadlines.offset() + partDeadlines.length() : at;
    boolean spilled = (flags & Layout.SPILLED) != 0;
    this.spill = spilled ? tables.spill(Words.getInt(page, at)) : null;
    at += spilled ? Integer.BYTES : 0;
    this.body = plain ? new Bytes(page, at, page.length - at) : Layout.sizedAt(page, at);
  }

  public Bytes key() {
    return key;
  }

  public boolean isEmpty() {
    return address == 0;
  }

  /** Whether this is one string value with a birth under the next dot, and nothing else. */
  public boolean isPlain() {
    return (flags & Layout.PLAIN) != 0;
  }

  /** The number of cells that did not fit the entry itself; 0 for a small key. */
  public int spilledCells() {
    return spill == null ? 0 : spill.table.size();
  }

  /** The one value of a plain key. */
  public Value plainValue() {
    ByteReader in = new ByteReader(body);
    long counter = in.readVarint();
    long originAndTime = in.readLong();
    int origin = (int) (originAndTime >>> Layout.TIME_BITS);
    return Value.plain(
        new Dot(tables.origins.originAt(origin >>> 1), counter),
        originAndTime & ((1L << Layout.TIME_BITS) - 1),
        in.readSized(),
        (origin & 1) != 0);
  }

  /** The kinds that have content, as a mask of {@link CellKind#bit}s. */
  public int types() {
    return types;
  }

  /** When the content expires; {@link Lifetime#NEVER} if there is none. */
  public long deadlineMs() {
    return deadlineMs;
  }

  /** The key's deadline, whatever those of its fields or members are. */
  public long ownDeadlineMs() {
    return ownDeadlineMs;
  }

  public long firstMemberDeadlineMs() {
    return firstMemberDeadlineMs;
  }

  /** The deadline of the first part that expires before the key does, if any. */
  public long firstPartDeadlineMs() {
    return partDeadlines.isEmpty()
        ? Lifetime.NEVER
        : Words.getLong(partDeadlines.array(), partDeadlines.offset());
  }

  /** Whether a part expires before the key does, but not before this time. */
  public boolean hasPartExpiringFrom(long timeMs) {
    return partDeadlines().anyMatch(ms -> ms >= timeMs);
  }

  private LongStream partDeadlines() {
    return IntStream.range(0, partDeadlines.length() / Long.BYTES)
        .mapToLong(
            i -> Words.getLong(partDeadlines.array(), partDeadlines.offset() + i * Long.BYTES));
  }

  /** The first deadline of a field, a member or a part. */
  public long firstPartialDeadlineMs() {
    return Math.min(firstMemberDeadlineMs, firstPartDeadlineMs());
  }

  /** The first deadline of a field, a member or a part from this time on. */
  public long nextPartialDeadlineMs(long fromMs) {
    if (firstPartialDeadlineMs() >= fromMs) {
      return firstPartialDeadlineMs();
    }

    LongStream members =
        spill == null
            ? packedCells().stream().mapToLong(StoredCell::deadlineMs)
            : LongStream.of(spill.nextDeadlineMs(fromMs));
    return LongStream.concat(partDeadlines(), members)
        .filter(ms -> ms >= fromMs)
        .min()
        .orElse(Lifetime.NEVER);
  }

  /**
   * False for a large key whose members and parts may together expire before {@link #deadlineMs}.
   */
  public boolean hasExactDeadline() {
    return partDeadlines.isEmpty() || spill == null || !spill.mayHaveDeadlines;
  }

  /** Its parts, expired or not. */
  public Parts parts() {
    if (spill != null) {
      return spill.parts.of(cell(CellId.LIFETIME));
    }
    PartCounts counts = new PartCounts(null);
    packedCells().forEach(stored -> counts.countMixed(stored.cell(), 1));
    return counts.of(cell(CellId.LIFETIME));
  }

  /** As {@link Parts#longest}; there must be content. */
  public @Nullable Dot longestBirth() {
    if (!isAllInImpliedPart) {
      return parts().longest();
    }
    return spill != null ? spill.impliedBirth : impliedBirth();
  }

  /** That of the cells in the entry itself. */
  @Nullable Dot impliedBirth() {
    return isPlain() ? plainValue().dot().next() : Layout.impliedBirth(body, tables.origins);
  }

  /** Its place in a scan. */
  public int hash() {
    return hash;
  }

  /** The memory that it takes. */
  public long bytes() {
    return tables.arena.slotBytes(address) + (spill == null ? 0 : spill.cellBytes);
  }

  /** As {@link #type}, without the fields and members that have expired by this time. */
  public @Nullable CellKind typeAt(long nowMs) {
    if (firstMemberDeadlineMs >= nowMs || Integer.bitCount(types) <= 1) {
      return type();
    }
    LatestType latest = null;
    for (CellKind kind : CellKind.values()) {
      for (StoredCell stored :
          (types & kind.bit()) == 0 ? List.<StoredCell>of() : liveCells(kind, nowMs)) {
        if (stored.shows(kind) && stored.deadlineMs() >= nowMs) {
          latest = LatestType.of(latest, kind, stored.cell());
        }
      }
    }
    return latest == null ? null : latest.kind();
  }

  /** How many cells of this kind have a deadline before this time. */
  public int expiredCount(CellKind kind, long timeMs) {
    if (firstMemberDeadlineMs >= timeMs || spill == null) {
      return expired(kind, timeMs, Integer.MAX_VALUE).size();
    }
    SortedPairs index = spill.deadlines(kind);
    return index == null ? 0 : (int) index.countBelow(timeMs);
  }

  /** Up to about so many cells of this kind whose deadline is before this time. */
  public List<StoredCell> expired(CellKind kind, long timeMs, int limit) {
    if (firstMemberDeadlineMs >= timeMs) {
      return List.of();
    }
    Predicate<StoredCell> isExpired = stored -> stored.shows(kind) && stored.deadlineMs() < timeMs;
    if (spill == null) {
      return packedCells().stream().filter(isExpired).toList();
    }
    Map<Bytes, StoredCell> found = new LinkedHashMap<>();
    SortedPairs index = spill.deadlines(kind);
    for (SortedPairs.Pair next = index == null ? null : index.ceiling(Long.MIN_VALUE, 0);
        index != null && next != null && next.major() < timeMs && found.size() < limit;
        next = index.ceiling(next.major(), next.minor() + 1)) {
      Arrays.stream(spill.table.slotsWith(next.minor()))
          .mapToObj(this::cellInSlot)
          .filter(isExpired)
          .forEach(stored -> found.put(stored.name(), stored));
    }
    return List.copyOf(found.values());
  }

  /** The cells of a list or a sorted set, in order. */
  public Ranking ranking(CellKind kind) {
    return spill == null ? new PackedRanking(packedCells(), kind) : spill.order(tables, kind);
  }

  /** The type that clients see, expiry aside: of several, the one written last. */
  public @Nullable CellKind type() {
    if (Integer.bitCount(types) <= 1) {
      return types == 0 ? null : CellKind.ofCode(Integer.numberOfTrailingZeros(types));
    }
    LatestType latest = spill == null ? null : spill.latest;
    if (latest == null) {
      for (StoredCell stored : deletableCells()) {
        latest = LatestType.of(latest, stored.kind(), stored.cell());
      }
    }
    if (spill != null) {
      spill.latest = latest;
    }
    return Objects.requireNonNull(latest).kind();
  }

  @SuppressWarnings("ReferenceEquality") // An equal id is only decoded again.
  public Cell cell(CellId id) {
    if (id != lastId || lastAtSwaps != tables.swaps) {
      lastCell = decode(id);
      lastId = id;
      lastAtSwaps = tables.swaps;
    }
    return lastCell;
  }

  private Cell decode(CellId id) {
    if (isPlain()) {
      return plainCell(id.kind());
    }
    if (spill != null && id.kind() != CellKind.LIFETIME) {
      long found = spill.table.find(spill.table.hash(id.name()), id.kind().code(), id.name());
      return found == 0
          ? Cell.EMPTY
          : decodeAt(found, tables.arena.bytes(found), Arena.offset(found), spill.impliedBirth);
    }
    byte[] page = body.array();
    for (int at = body.offset();
        at < body.offset() + body.length();
        at = Layout.endOfCell(page, at)) {
      if (Layout.hasName(page, at, id.kind().code(), id.name())) {
        return decodeAt(
            address, page, at, (page[at] & Layout.CONTENT) == 0 ? null : impliedBirth());
      }
    }
    return Cell.EMPTY;
  }

  private Cell decodeAt(long holder, byte[] page, int offset, @Nullable Dot impliedBirth) {
    lastAddress = holder;
    lastVersions = Layout.sizedAt(page, Layout.afterSized(page, offset + 1));
    return VersionCodec.readCell(lastVersions, tables.origins, impliedBirth);
  }

  private StoredCell cellInSlot(long slot) {
    return tables.cellInSlot(Objects.requireNonNull(spill), slot);
  }

  /** A field or member, which must be there. */
  public StoredCell storedCell(CellId id) {
    return spill != null
        ? tables.cellAt(
            spill, spill.table.find(spill.table.hash(id.name()), id.kind().code(), id.name()))
        : packedCells().stream().filter(stored -> stored.id().equals(id)).findAny().orElseThrow();
  }

  /** The number of cells of this kind that have content. */
  public int size(CellKind kind) {
    if (spill != null) {
      return spill.size(kind);
    }
    return (int) packedCells().stream().filter(stored -> stored.shows(kind)).count();
  }

  /** Every cell. Cells may be written meanwhile; each one that stays is met once. */
  public Iterable<StoredCell> cells() {
    return spill == null ? packedCells() : walk(() -> spill.table);
  }

  /**
   * As {@link #cells}, without most of those that are not of this kind or do not show at this time.
   */
  public Iterable<StoredCell> liveCells(CellKind kind, long nowMs) {
    return spill == null ? packedCells() : walk(spill.live(tables.arena, kind, nowMs)::candidates);
  }

  /** As {@link #cells}, without most of those that hold only markers and residues. */
  public Iterable<StoredCell> deletableCells() {
    return spill == null ? packedCells() : walk(spill.deletable(tables.arena)::candidates);
  }

  private Iterable<StoredCell> walk(Supplier<Table> spilled) {
    List<StoredCell> packed = packedCells();
    return () -> new Walk<>(packed, spilled, this::cellInSlot);
  }

  /**
   * One step of a scan over the cells, from cursor 0 until it returns 0. A key that is still packed
   * gives all of its cells at once.
   */
  public int scan(int cursor, int span, Consumer<StoredCell> visitor) {
    return scan(spill == null ? null : spill.table, cursor, span, visitor);
  }

  /** As {@link #scan}, over the {@link #liveCells}. */
  public int scanLive(
      CellKind kind, long nowMs, int cursor, int span, Consumer<StoredCell> visitor) {
    return scan(
        spill == null ? null : spill.live(tables.arena, kind, nowMs).candidates(),
        cursor,
        span,
        visitor);
  }

  private int scan(@Nullable Table spilled, int cursor, int span, Consumer<StoredCell> visitor) {
    if (spilled == null) {
      packedCells().forEach(visitor);
      return 0;
    }
    Table.Step step = spilled.scan(cursor, span);
    for (long slot : step.slots()) {
      visitor.accept(cellInSlot(slot));
    }
    return step.next() % Table.END;
  }

  /** A cell of this kind that shows at this time; there must be one. */
  public StoredCell randomCell(CellKind kind, long nowMs, RandomGenerator random) {
    Predicate<StoredCell> isLive = stored -> stored.shows(kind) && stored.deadlineMs() >= nowMs;
    if (spill == null) {
      List<StoredCell> shown = packedCells().stream().filter(isLive).toList();
      return shown.get(random.nextInt(shown.size()));
    }
    Table candidates = spill.live(tables.arena, kind, nowMs).candidates();
    while (true) {
      StoredCell stored = cellInSlot(candidates.randomSlot(random));
      if (isLive.test(stored)) {
        return stored;
      }
    }
  }

  /** Covers every version here; for a large key it is an upper bound that takes no scan. */
  public VersionVector dots() {
    VersionVector dots = spill == null ? new VersionVector() : spill.upperBound.copy();
    if (isPlain()) {
      Dot birth = plainValue().dot().next();
      dots.set(birth.origin(), birth.counter());
      return dots;
    }
    for (StoredCell stored : packedCells()) {
      for (Version version : stored.cell().versions()) {
        dots.raise(version.dot().origin(), version.dot().counter());
      }
    }
    return dots;
  }

  /** False when a scan for totals would find none. */
  public boolean mayHaveTotals() {
    return spill == null ? !isPlain() : spill.mayHaveTotals;
  }

  /** False when a scan for markers and residues would find none. */
  public boolean mayHaveLeftovers() {
    return (flags & Layout.UNTIDY) != 0 || (spill != null && spill.hasLeftovers());
  }

  /** The cells in the entry itself, a plain key's two included. */
  List<StoredCell> packedCells() {
    return Layout.cellsIn(packed(), tables.origins);
  }

  Bytes packed() {
    if (!isPlain()) {
      return body;
    }
    ByteWriter out = new ByteWriter();
    ByteWriter scratch = new ByteWriter();
    for (CellId id : List.of(CellId.LIFETIME, CellId.STRING)) {
      Layout.writeCell(out, id, plainCell(id.kind()), scratch, tables.origins, impliedBirth());
    }
    return out.view();
  }

  private Cell plainCell(CellKind kind) {
    return switch (kind) {
      case STRING -> Cell.EMPTY.with(plainValue());
      case LIFETIME -> Cell.EMPTY.with(new Birth(plainValue().dot().next()));
      default -> Cell.EMPTY;
    };
  }
}
