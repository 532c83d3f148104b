package io.anabranch.engine.command;

import io.anabranch.engine.access.Permissions;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MemoryBudget;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.number.Scores;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.store.StoredCell;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** {@code SORT} and {@code SORT_RO}. */
final class Sort {
  private record Item(Bytes element, @Nullable Bytes text, double number) {}

  /** An item, its view of the element, and its places in the list and in the sort's scratch. */
  private static final int BYTES_PER_ITEM = 64;

  private static final int MIN_KEPT_ITEMS = 1024;

  private final Call call;
  private final List<Bytes> gets = new ArrayList<>();
  private @Nullable Bytes by;
  private boolean unsorted;
  private boolean descending;
  private boolean alphabetic;
  private long offset;
  private long limit = -1;
  private int storeAt;

  private Sort(Call call) {
    this.call = call;
    for (int i = 2; i < call.count(); i++) {
      int left = call.count() - i - 1;
      if (call.is(i, "asc") || call.is(i, "desc")) {
        descending = call.is(i, "desc");
      } else if (call.is(i, "alpha")) {
        alphabetic = true;
      } else if (call.is(i, "limit") && left >= 2) {
        offset = call.integer(++i);
        limit = call.integer(++i);
      } else if (call.is(i, "store") && left >= 1 && call.commandName().equals("sort")) {
        storeAt = ++i;
      } else if (call.is(i, "by") && left >= 1) {
        by = call.arg(++i);
        unsorted |= by.toString().indexOf('*') < 0;
        if (by.toString().indexOf('*') >= 0) {
          requireAllKeys("BY");
        }
      } else if (call.is(i, "get") && left >= 1) {
        requireAllKeys("GET");
        gets.add(call.arg(++i));
      } else {
        throw CommandException.syntax();
      }
    }
  }

  static void sort(Call call) {
    Sort sort = new Sort(call);
    Source<Bytes> elements = sort.elements();
    int size = call.key(1).size();
    int from = (int) Math.min(size, Math.max(0, sort.offset));
    Span wanted =
        new Span(from, sort.limit < 0 ? size : from + (int) Math.min(sort.limit, size - from));
    Source<Bytes> chosen = sort.unsorted ? slice(elements, wanted) : sort.sorted(elements, wanted);
    if (sort.storeAt == 0) {
      call.reply.array((long) wanted.size() * Math.max(1, sort.gets.size()));
      sort.lookUpAll(chosen, call.reply::bulk);
      return;
    }
    Source<Bytes> results =
        visitor ->
            sort.lookUpAll(
                chosen, result -> visitor.accept(Objects.requireNonNullElse(result, Bytes.EMPTY)));
    List<Bytes> stored = results.gather(call.budget, MemoryBudget.BYTES_PER_VIEW);
    CellCommands.store(
        call.key(sort.storeAt),
        stored.isEmpty() ? List.of() : List.of(stored),
        Event.SORTSTORE,
        (key, all) -> ListCommands.push(key, false, all));
    call.reply.integer(stored.size());
  }

  /**
   * Where the key that it stores stands among its words, or 0. A pattern or a key may be "store"
   * too.
   */
  static int targetAt(List<Bytes> words) {
    int at = 0;
    for (int i = 2; i + 1 < words.size(); i++) {
      Bytes word = words.get(i);
      if (Call.isWord(word, "store")) {
        at = ++i;
      } else if (Call.isWord(word, "by") || Call.isWord(word, "get")) {
        i++;
      }
    }
    return at;
  }

  /** A pattern may lead to any key. */
  private void requireAllKeys(String option) {
    if (!call.session.permissions().mayUseAllKeys(Permissions.Use.READ)) {
      throw CommandException.error(
          option + " option of SORT denied due to insufficient ACL permissions.");
    }
  }

  /** The key's elements, in the order that holds if they are not sorted. */
  private Source<Bytes> elements() {
    Key key = call.key(1);
    CellKind type = key.type();
    if (type == CellKind.STRING || type == CellKind.HASH) {
      throw CommandException.wrongType();
    }
    if (unsorted && type == CellKind.SET && storeAt != 0) {
      // A set has no order of its own to store.
      by = null;
      alphabetic = true;
      unsorted = false;
    }
    if (type == CellKind.LIST || type == CellKind.ZSET) {
      Source<StoredCell> cells =
          new Span(0, key.size()).of(key.ranking(type), unsorted && descending)::forEach;
      return cells.map(type == CellKind.LIST ? CellCommands::valueOf : StoredCell::name);
    }
    if (key.size() > SetCommands.MAX_ORDERED_INTEGERS) {
      return SetCommands.members(key);
    }
    List<Bytes> members = SetCommands.members(key).gather(call.budget, MemoryBudget.BYTES_PER_VIEW);
    SetCommands.orderIfIntegers(members);
    return members::forEach;
  }

  private static Source<Bytes> slice(Source<Bytes> elements, Span wanted) {
    return visitor -> {
      int[] seen = {0};
      elements
          .filter(element -> seen[0]++ >= wanted.from() && seen[0] <= wanted.to())
          .forEach(visitor);
    };
  }

  private void lookUpAll(Source<Bytes> elements, Consumer<@Nullable Bytes> visitor) {
    elements.forEach(
        gets.isEmpty()
            ? visitor
            : element -> gets.forEach(pattern -> visitor.accept(lookUp(pattern, element))));
  }

  /** It keeps only the items that may still be among those wanted, so a LIMIT spares memory. */
  private Source<Bytes> sorted(Source<Bytes> elements, Span wanted) {
    Comparator<Item> ascending =
        alphabetic
            ? Comparator.comparing(
                Item::text, Comparator.nullsFirst(Comparator.<Bytes>naturalOrder()))
            : Comparator.<Item>comparingLong(item -> Scores.sortKey(item.number))
                .thenComparing(Item::element);
    Comparator<Item> order = descending ? ascending.reversed() : ascending;
    long mostKept = Math.min(call.key(1).size(), 2L * wanted.to() + MIN_KEPT_ITEMS);
    call.budget.take(mostKept * (BYTES_PER_ITEM + (by == null ? 0 : MemoryBudget.BYTES_PER_VIEW)));
    List<Item> items = new ArrayList<>((int) mostKept);
    elements.forEach(
        element -> {
          if (items.size() == mostKept) {
            items.sort(order);
            items.subList(wanted.to(), items.size()).clear();
          }
          items.add(itemOf(element));
        });
    items.sort(order);
    return visitor ->
        items.subList(wanted.from(), wanted.to()).forEach(item -> visitor.accept(item.element));
  }

  private Item itemOf(Bytes element) {
    Bytes text = by == null ? element : lookUp(by, element);
    double number = alphabetic || text == null || text.isEmpty() ? 0 : Scores.parse(text);
    if (Double.isNaN(number)) {
      throw CommandException.error("One or more scores can't be converted into double");
    }
    return new Item(element, text, number);
  }

  /**
   * The string, or after {@code ->} the field, that the pattern names with the element for its
   * star.
   */
  private @Nullable Bytes lookUp(Bytes pattern, Bytes element) {
    String text = pattern.toString();
    int star = text.indexOf('*');
    if (star < 0) {
      return text.equals("#") ? element : null;
    }
    int arrow = text.indexOf("->", star);
    boolean isField = arrow >= 0 && arrow + 2 < text.length();
    Key key =
        call.otherKey(
            Bytes.of(
                text.substring(0, star)
                    + element
                    + text.substring(star + 1, isField ? arrow : text.length())));
    if (key.type() != (isField ? CellKind.HASH : CellKind.STRING)) {
      return null;
    }
    return key.read(isField ? CellId.field(Bytes.of(text.substring(arrow + 2))) : CellId.STRING);
  }
}
