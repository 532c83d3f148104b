package io.anabranch.lab.experiment.delivery;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.number.Amount;
import io.anabranch.engine.store.Ranking;
import java.util.List;
import java.util.Objects;
import java.util.function.BiConsumer;

/**
 * A type of key, with operations that collide. The first also creates the key before each history.
 */
record KeyType(String name, boolean deleteWins, List<BiConsumer<Key, Bytes>> operations) {
  private static final Bytes X = Bytes.of("x");
  private static final Bytes Y = Bytes.of("y");
  private static final long DEADLINE_MS = 1000;

  /** Each operation is given a number that no other write of the history has. */
  static List<KeyType> all() {
    BiConsumer<Key, Bytes> delete = (key, number) -> key.delete();
    List<BiConsumer<Key, Bytes>> set =
        List.of(
            (key, number) -> key.put(CellId.member(X), Bytes.EMPTY),
            (key, number) -> key.put(CellId.member(Y), Bytes.EMPTY),
            (key, number) -> key.remove(CellId.member(X)),
            delete);
    return List.of(
        new KeyType("string", false, List.of(Key::set, KeyType::expire, delete)),
        new KeyType(
            "counter",
            false,
            List.of((key, number) -> addOne(key, CellId.STRING), Key::set, delete)),
        new KeyType("hash of counters", false, ofNumbers(CellId.field(X), CellId.field(Y))),
        new KeyType("hash of values", false, ofValues(CellId.field(X), CellId.field(Y))),
        new KeyType("set", false, set),
        new KeyType("set where deletes win", true, set),
        new KeyType("sorted set", false, ofNumbers(CellId.scored(X), CellId.scored(Y))),
        new KeyType(
            "list", false, List.of(KeyType::pushRight, (key, number) -> popLeft(key), delete)),
        new KeyType("key that changes type", false, List.of(Key::set, set.get(0), delete)));
  }

  private static List<BiConsumer<Key, Bytes>> ofNumbers(CellId one, CellId other) {
    return List.of(
        (key, number) -> addOne(key, one),
        (key, number) -> addOne(key, other),
        (key, number) -> key.remove(one),
        (key, number) -> key.delete());
  }

  private static List<BiConsumer<Key, Bytes>> ofValues(CellId one, CellId other) {
    return List.of(
        (key, number) -> key.put(one, number),
        (key, number) -> key.put(other, number),
        (key, number) -> addOne(key, one),
        (key, number) -> key.remove(one));
  }

  private static void addOne(Key key, CellId id) {
    key.increment(
        id, Amount.of(1), Amount.of(Objects.requireNonNullElse(key.cell(id).integer(), 0L) + 1));
  }

  private static void expire(Key key, Bytes number) {
    if (key.exists()) {
      key.expireAt(DEADLINE_MS + Long.parseLong(number.toString()));
    }
  }

  private static void pushRight(Key key, Bytes value) {
    Ranking list = key.ranking(CellKind.LIST);
    key.insert(list.size() == 0 ? null : list.at(list.size() - 1).name(), null, value);
  }

  private static void popLeft(Key key) {
    if (key.exists()) {
      key.remove(key.ranking(CellKind.LIST).at(0).id().copy());
    }
  }
}
