package io.anabranch.engine.keyspace;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Counter;
import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.cell.Positions;
import io.anabranch.engine.cell.Version.Residue;
import io.anabranch.engine.cell.Version.Rounding;
import io.anabranch.engine.cell.Version.Total;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.number.Amount;
import io.anabranch.engine.replica.Effect;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.store.CellRange;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Ranking;
import io.anabranch.engine.store.StoredCell;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * One key, for the length of a command. It checks no types: a write of one type removes every
 * other, so a command looks at {@link #type} first.
 */
public final class Key {

  /** A view of a stored cell, with its three slices and its place in a list. */
  private static final int BYTES_PER_LISTED_CELL = 120;

  private final Keyspace keyspace;
  private final KeyWriter writer;
  private final KeyView view;
  private @Nullable KeyBirths births;

  Key(Keyspace keyspace, KeyWriter writer) {
    this.keyspace = keyspace;
    this.writer = writer;
    this.view = new KeyView(keyspace, writer);
  }

  public Bytes name() {
    return writer.name();
  }

  public boolean exists() {
    return view.exists();
  }

  /** Null if the key does not exist. */
  public @Nullable CellKind type() {
    return view.type();
  }

  /** That of its longest part; {@link Lifetime#NEVER} if it does not expire, or does not exist. */
  public long deadlineMs() {
    return exists() ? writer.entry().ownDeadlineMs() : Lifetime.NEVER;
  }

  /** Whether the key, or a part of it that shows, has a deadline. */
  public boolean hasDeadline() {
    return deadlineMs() != Lifetime.NEVER
        || (exists() && writer.entry().hasPartExpiringFrom(keyspace.nowMs()));
  }

  /** The last moment before the key, or some of it, expires. */
  public long nextExpiryMs() {
    Entry entry = writer.entry();
    return exists()
        ? Math.min(entry.deadlineMs(), entry.nextPartialDeadlineMs(keyspace.nowMs()))
        : Lifetime.NEVER;
  }

  /** The cell's versions; none if the key does not exist, or the cell has expired. */
  public Cell cell(CellId id) {
    return view.cell(id);
  }

  /** The cell's value, or null if it has none. Writing the cell may overwrite these bytes. */
  public @Nullable Bytes read(CellId id) {
    Entry entry = writer.entry();
    return entry.isPlain() && id.kind() == CellKind.STRING
        ? entry.plainValue().bytes()
        : cell(id).read();
  }

  /** The number of fields or members. */
  public int size() {
    CellKind type = type();
    return type == null
        ? 0
        : view.entry().size(type) - view.entry().expiredCount(type, keyspace.nowMs());
  }

  /** The elements or members of this list or sorted set in order; none if it does not exist. */
  public Ranking ranking(CellKind kind) {
    return exists() ? view.entry().ranking(kind) : Ranking.empty();
  }

  /** The memory that this key takes; it must exist. */
  public long bytes() {
    return writer.entry().bytes();
  }

  /** Tells those who listen, at every node, what the command did to this key. */
  public void announce(Event event) {
    keyspace.replica().announce(name(), event);
  }

  /** Announces a removal of members, and of the key if they were its last. */
  public void announceRemoval(Event event) {
    announce(event);
    if (!exists()) {
      announce(Event.DEL);
    }
  }

  /**
   * Adds an element between two of this list's positions, of which null is an end; returns its own.
   */
  public Bytes insert(@Nullable Bytes before, @Nullable Bytes after, Bytes value) {
    Bytes position = Positions.between(before, after, writer.nextDot());
    put(new CellId(CellKind.LIST, position), value);
    return position;
  }

  /**
   * Sets the deadline of a field or a member, which must exist; {@link Lifetime#NEVER} lifts it.
   */
  public void expireMemberAt(CellId id, long deadlineMs) {
    prepareFor(id.kind());
    new MemberDeadlines(writer).expireAt(id, deadlineMs);
  }

  /** Removes a field or a member that has expired, and nothing else. */
  void reclaim(CellId id) {
    replaceContent(id, null);
    births().afterRemoving();
  }

  /** Removes this key, all of whose content has expired. */
  void reclaim() {
    births().clearExpired();
  }

  /** Removes the parts with a deadline before this time, and nothing else. */
  void reclaimParts(long timeMs) {
    births().lifetime().deleteExpiredParts(timeMs);
    births().afterRemoving();
  }

  /** Visits the value, or each field or member. */
  public void forEach(Consumer<StoredCell> visitor) {
    if (exists() && keyspace.chance() == null) {
      liveCells().forEach(shownTo(visitor));
    } else if (exists()) {
      keyspace.replica().limit().budget().require((long) size() * BYTES_PER_LISTED_CELL);
      List<StoredCell> cells = new ArrayList<>();
      liveCells().forEach(shownTo(cells::add));
      cells.sort(Comparator.comparing(StoredCell::name));
      cells.forEach(visitor);
    }
  }

  /** One step of a scan over the fields or members, as {@link Entry#scan}. */
  public int scan(int cursor, int span, Consumer<StoredCell> visitor) {
    CellKind type = type();
    return type == null
        ? 0
        : view.entry().scanLive(type, keyspace.nowMs(), cursor, span, shownTo(visitor));
  }

  /** A field or member of this key, which must exist. */
  public StoredCell randomCell(RandomGenerator random) {
    Chance chance = keyspace.chance();
    return chance == null ? draw(random) : chance.pick(this, keyspace.replica().store().changes());
  }

  /** Null unless the key has such a field or member. */
  @Nullable StoredCell member(Bytes name) {
    CellId id = new CellId(Objects.requireNonNull(type()), name);
    return cell(id).hasContent() ? view.entry().storedCell(id) : null;
  }

  StoredCell draw(RandomGenerator random) {
    return view.entry().randomCell(Objects.requireNonNull(type()), keyspace.nowMs(), random);
  }

  /** Makes the key afresh as this string, with no deadline. */
  public void set(Bytes value) {
    if (deleteWins()) {
      prepareFor(CellKind.STRING);
      births().dropDeadlines();
      replaceContent(CellId.STRING, value);
      return;
    }
    Entry entry = writer.entry();
    Dot replaced = entry.isPlain() ? entry.plainValue().dot() : null;
    if (replaced == null && hasMoreThanLeftovers()) {
      writer.clear(CellKind.ALL);
    }
    writer.emit(
        new Effect.SetPlain(
            name(),
            replaced,
            Value.plain(writer.nextDot(), keyspace.nowMs(), value, keyspace.expiresByBirth())));
  }

  /**
   * Makes the key this string, until a deadline. A string that exists keeps its birth, so that a
   * later deadline set concurrently still holds.
   */
  public void setExpiring(Bytes value, long deadlineMs) {
    if (type() == CellKind.STRING) {
      prepareFor(CellKind.STRING);
      replaceContent(CellId.STRING, value);
      births().expireAt(deadlineMs);
      births().afterAdding(true);
    } else {
      set(value);
      births().expireAt(deadlineMs);
    }
  }

  /** Gives a cell this value, and keeps the key's deadline; returns whether the cell is new. */
  public boolean put(CellId id, Bytes value) {
    if (id.kind() == CellKind.STRING && !exists()) {
      set(value);
      return true;
    }
    boolean existed = prepareFor(id.kind());
    boolean isNew = !replaceContent(id, value);
    births().afterAdding(existed);
    return isNew;
  }

  /** Removes a field or member, whole or not at all; returns whether it was there. */
  public boolean remove(CellId id) {
    if (!cell(id).hasContent()) {
      return false;
    }
    prepareFor(id.kind());
    Replica.Savepoint before = keyspace.replica().savepoint();
    try {
      replaceContent(id, null);
      births().afterRemoving();
    } catch (TooLargeException full) {
      // A counter with only some of its markers would read as a number that it never had.
      keyspace.replica().returnTo(before);
      throw full;
    }
    return true;
  }

  /**
   * Adds to a cell, which must be empty or hold a number. Of its siblings, only the one that shows
   * is kept.
   *
   * @param result what the cell is to read afterwards, which rounding may set apart from the sum
   */
  public void increment(CellId id, Amount change, Amount result) {
    boolean existed = prepareFor(id.kind());
    Dot birth = births().toName();
    Cell cell = writer.entry().cell(id);
    Dot dot = writer.nextDot();
    if (cell.sole() instanceof Total own
        && own.dot().origin() == dot.origin()
        && Objects.equals(own.part(), partOf(birth))
        && own.rounding() == null
        && own.amount().big() == null
        && own.amount().plus(change).equals(result)
        && result.big() == null) {
      writer.write(id, List.of(own.dot()), newTotal(own.run(), result, null, birth));
    } else {
      incrementAmongOthers(id, change, result, birth);
    }
    births().afterAdding(existed);
  }

  private void incrementAmongOthers(CellId id, Amount change, Amount result, @Nullable Dot birth) {
    Cell cell = writer.entry().cell(id);
    if (cell.hasDeadline() && (!cell.hasContent() || view.hasExpired(id, cell))) {
      replaceContent(id, null);
      cell = writer.entry().cell(id);
    }
    long deadlineMs = Lifetime.ofMember(cell);
    List<Value> hidden = cell.all(Value.class);
    hidden.remove(cell.base());
    List<Dot> replaced = KeyWriter.dots(hidden);
    Dot dot = writer.nextDot();
    Total own = cell.totalOf(dot.origin(), partOf(birth));
    Rounding rounding =
        new Counter(cell, cell.base())
            .roundingFor(dot, own != null, change, result, id.kind() == CellKind.ZSET);
    if (own == null) {
      writer.write(id, replaced, newTotal(dot.counter(), change, rounding, birth));
    } else {
      replaced.add(own.dot());
      writer.write(id, replaced, newTotal(own.run(), own.amount().plus(change), rounding, birth));
    }
    if (!hidden.isEmpty() && Lifetime.ofMember(writer.entry().cell(id)) != deadlineMs) {
      // The deadline in force was a hidden sibling's, and that of the value which stays may be
      // past.
      new MemberDeadlines(writer).expireAt(id, deadlineMs);
    }
    new MemberDeadlines(writer).carry(id, deadlineMs);
  }

  /** Replaces what the context covers of the string, by a new sibling or by nothing. */
  public void replace(Context context, @Nullable Bytes value) {
    if (value == null && context.isEmpty()) {
      return;
    }
    boolean existed = prepareFor(CellKind.STRING);
    context.values().forEach(this::replaceValuesUpTo);
    context.totals().forEach(this::replaceIncrementsUpTo);
    if (value == null) {
      births().afterRemoving();
    } else {
      writer.write(CellId.STRING, List.of(), newValue(value));
      births().afterAdding(existed);
    }
  }

  /** Sets the deadline of this key, which must exist; {@link Lifetime#NEVER} lifts it. */
  public void expireAt(long deadlineMs) {
    prepareFor(Objects.requireNonNull(type()));
    births().expireAt(deadlineMs);
  }

  /** Removes the cells in a range, as {@link RangeRemoval} does, if the key is of its type. */
  public void removeRange(CellRange range) {
    if (type() == range.kind()) {
      prepareFor(range.kind());
      new RangeRemoval(this, writer, keyspace.replica(), range).run();
      births().afterRemoving();
    }
  }

  /**
   * Removes the key; returns whether it existed. An expired key is removed too, or an extension
   * made elsewhere could bring it back.
   */
  public boolean delete() {
    boolean existed = exists();
    if (hasMoreThanLeftovers()) {
      writer.clear(CellKind.ALL);
    }
    return existed;
  }

  private void replaceValuesUpTo(Dot last) {
    Replica replica = keyspace.replica();
    if (replica.clock().covers(last)) {
      List<Value> covered = writer.entry().cell(CellId.STRING).all(Value.class);
      covered.removeIf(value -> !value.dot().isAtOrBefore(last));
      writer.write(CellId.STRING, KeyWriter.dots(covered), null);
    } else {
      writer.write(CellId.STRING, List.of(), new Residue(replica.nextDot(), last));
    }
  }

  private void replaceIncrementsUpTo(Total seen) {
    Cell cell = writer.entry().cell(CellId.STRING);

    if (!keyspace.replica().clock().covers(seen.dot())
        || cell.hasTotalOfRun(seen.dot().origin(), seen.run())) {
      writer.mark(CellId.STRING, cell, seen);
    }
  }

  /** Removes what has expired or is of another type; returns whether any of the key is left. */
  private boolean prepareFor(CellKind kind) {
    return births().prepareFor(kind, exists());
  }

  /**
   * Replaces all but a cell's leftovers, by a value or by nothing; returns whether it showed any.
   */
  private boolean replaceContent(CellId id, @Nullable Bytes value) {
    Cell cell = writer.entry().cell(id);
    if (value != null && cell.sole() instanceof Value only) {
      writer.write(id, List.of(only.dot()), newValue(value));
      return true;
    }
    writer.markForeignTotals(id, cell);
    writer.write(
        id,
        KeyWriter.dots(cell.withoutLeftovers().versions()),
        value == null ? null : newValue(value));
    return cell.hasContent() && !view.hasExpired(id, cell);
  }

  private boolean deleteWins() {
    return keyspace.replica().deleteWins();
  }

  private boolean hasMoreThanLeftovers() {
    Entry entry = writer.entry();
    return !entry.isEmpty()
        && (entry.types() != 0 || !entry.cell(CellId.LIFETIME).withoutLeftovers().isEmpty());
  }

  private Value newValue(Bytes bytes) {
    Dot birth = births().toName();
    return new Value(writer.nextDot(), keyspace.nowMs(), bytes, birth, births().expiresWithBirth());
  }

  private Total newTotal(
      long run, Amount amount, @Nullable Rounding rounding, @Nullable Dot birth) {
    return new Total(
        writer.nextDot(),
        keyspace.nowMs(),
        run,
        amount,
        rounding,
        birth,
        births().expiresWithBirth());
  }

  private @Nullable Dot partOf(@Nullable Dot birth) {
    return births().expiresWithBirth() ? birth : null;
  }

  /** Made when it is first needed, since most commands only read. */
  private KeyBirths births() {
    if (births == null) {
      births = new KeyBirths(keyspace, writer);
    }
    return births;
  }

  private Iterable<StoredCell> liveCells() {
    return view.entry().liveCells(Objects.requireNonNull(type()), keyspace.nowMs());
  }

  private Consumer<StoredCell> shownTo(Consumer<StoredCell> visitor) {
    CellKind type = Objects.requireNonNull(type());
    return stored -> {
      if (stored.shows(type) && stored.deadlineMs() >= keyspace.nowMs()) {
        visitor.accept(stored);
      }
    };
  }
}
