package io.anabranch.engine.replica;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Context;
import io.anabranch.engine.keyspace.Digest;
import io.anabranch.engine.keyspace.Horizon;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.keyspace.Upkeep;
import io.anabranch.engine.number.Amount;
import io.anabranch.engine.number.Integers;
import io.anabranch.engine.number.Scores;
import io.anabranch.engine.store.Capture;
import io.anabranch.engine.store.CellRange;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Ranking;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.IntStream;

/** A real replica that makes random writes, and keeps its batches for the others. */
final class Site {
  static final List<Bytes> KEYS = List.of(Bytes.of("a"), Bytes.of("b"), Bytes.of("c"));

  final Replica replica;
  final List<Batch> log = new ArrayList<>();

  final Keyspace keyspace;

  Site(long origin) {
    this(origin, 1);
  }

  Site(long origin, int shard) {
    replica = new Replica(shard, origin, origin * 31);
    keyspace = new Keyspace(replica);
  }

  /** Three sites after random writes and partial exchanges, so that they share some history. */
  static List<Site> diverged(SplittableRandom random) {
    return diverged(random, 1);
  }

  /** The same in a shard where deletes win, or in one where they do not. */
  static List<Site> divergedInAnyShard(SplittableRandom random) {
    return diverged(random, ShardIds.first(1, Mode.MERGE, random.nextBoolean()));
  }

  /** An empty replica of the same shard. */
  Site sibling(long origin) {
    return new Site(origin, replica.shard());
  }

  private static List<Site> diverged(SplittableRandom random, int shard) {
    List<Site> sites = List.of(new Site(1, shard), new Site(2, shard), new Site(3, shard));
    for (int step = random.nextInt(80); step > 0; step--) {
      Site site = sites.get(random.nextInt(3));
      Site other = sites.get(random.nextInt(3));
      if (random.nextInt(5) == 0) {
        site.replay(other.log.subList(0, random.nextInt(other.log.size() + 1)));
      } else {
        site.write(random, other);
      }
    }
    return sites;
  }

  /** A new replica into which the given states are merged, in order. */
  static Site merged(Site... sources) {
    Site result = sources[0].sibling(99);
    for (Site source : sources) {
      result.merge(source);
    }
    return result;
  }

  /** Stages all of another site's state, as a whole bundle would bring it. */
  Staging stage(Site source) {
    Section section = source.replica.section(new VersionVector(), false);
    Staging staging = new Staging(section, replica, Long.MAX_VALUE);
    Capture capture = source.replica.store().capture(section.gives(), null, staging);
    for (boolean more = true; more; ) {
      more = capture.step(64);
    }
    source.replica.store().release(capture);
    staging.flush();
    return staging;
  }

  void merge(Site source) {
    Merge merge = replica.beginMerge(stage(source));
    for (boolean more = true; more; ) {
      more = merge.search(64);
    }
    merge.moveClock();
    for (boolean more = true; more; ) {
      more = merge.sweep(64);
    }
  }

  /** Applies the batches that are new here. */
  void replay(List<Batch> batches) {
    for (Batch batch : List.copyOf(batches)) {
      if (!replica.clock().covers(batch.lastDot())) {
        replica.receive(batch);
      }
    }
    commit();
  }

  /** One random command. Contexts are read at {@code reader}, which may be ahead or behind. */
  void write(SplittableRandom random, Site reader) {
    keyspace.setTime(random.nextInt(20));
    if (random.nextInt(3) == 0) {
      writeInOrder(random, KEYS.get(KEYS.size() - 1));
    } else {
      write(random, reader, KEYS.get(random.nextInt(KEYS.size())), random.nextInt(13));
    }
  }

  /** One random command on a list or a sorted set, whose members and scores often collide. */
  void writeInOrder(SplittableRandom random, Bytes keyName) {
    Key key = keyspace.key(keyName);
    CellKind kind =
        key.type() != null && key.type().isOrdered()
            ? key.type()
            : random.nextInt(3) == 0 ? CellKind.LIST : CellKind.ZSET;
    int command = random.nextInt(4);
    if (command == 0 && key.type() == kind) {
      key.removeRange(randomRange(random, key));
    } else {
      // Some keys outgrow their entry.
      int count = random.nextInt(100) == 0 ? 140 : random.nextInt(1, 6);
      for (int i = 0; i < count; i++) {
        add(random, key, kind, Bytes.of("n" + (count > 6 ? i : random.nextInt(12))), command == 1);
      }
    }
    replica.endRecord();
    commit();
  }

  /** Of a list or a sorted set that exists. */
  static CellRange randomRange(SplittableRandom random, Key key) {
    Ranking ranking = key.ranking(key.type());
    int first = random.nextInt((ranking.size() + 1) / 2);
    return CellRange.of(ranking.at(first), ranking.at(random.nextInt(first, ranking.size())));
  }

  private static void add(
      SplittableRandom random, Key key, CellKind kind, Bytes member, boolean changes) {
    Ranking ranking =
        kind == CellKind.LIST && key.type() == kind ? key.ranking(kind) : Ranking.empty();
    int number = random.nextInt(9);
    int rank = random.nextInt(ranking.size() + 1);
    if (kind == CellKind.ZSET && changes) {
      Cell cell = key.cell(CellId.scored(member));
      key.increment(
          CellId.scored(member),
          Scores.amount(number),
          Scores.amount(number + (cell.hasContent() ? cell.score() : 0)));
    } else if (kind == CellKind.ZSET) {
      key.put(CellId.scored(member), Scores.stored(number));
    } else if (changes && rank < ranking.size()) {
      key.put(ranking.at(rank).id(), member);
    } else {
      key.insert(
          rank == 0 ? null : ranking.at(rank - 1).name(),
          rank == ranking.size() ? null : ranking.at(rank).name(),
          member);
    }
  }

  void write(SplittableRandom random, Site reader, Bytes keyName, int command) {
    Key key = keyspace.key(keyName);
    Bytes value = Integers.format(random.nextInt(100));
    Bytes name = Bytes.of("n" + random.nextInt(3));
    CellId counter = random.nextBoolean() ? CellId.STRING : CellId.field(name);
    switch (command) {
      case 0 -> key.set(value);
      case 1 -> key.put(counter, value);
      case 2 -> key.put(CellId.member(name), Bytes.EMPTY);
      case 3 -> key.remove(key.type() == CellKind.SET ? CellId.member(name) : CellId.field(name));
      case 4, 5 ->
          key.increment(counter, Amount.of(random.nextInt(9)), Amount.of(random.nextInt(9)));
      case 6 ->
          key.increment(
              counter, Amount.ofFloat(BigDecimal.valueOf(random.nextInt(100), 1)), Amount.ZERO);
      case 7 -> key.delete();
      case 8 ->
          key.replace(
              Context.of(reader.keyspace.key(key.name()).cell(CellId.STRING)),
              random.nextBoolean() ? value : null);
      case 9 ->
          IntStream.range(0, 140)
              .forEach(i -> key.put(CellId.member(Bytes.of("n" + i)), Bytes.EMPTY));
      case 10 ->
          new Upkeep(keyspace, cleanup -> {})
              .step(
                  new Horizon(
                      true,
                      5,
                      replica.deleteWins() ? replica.clock() : new VersionVector(),
                      origin -> false,
                      origin -> false));
      case 11 -> keyspace.flush();
      default -> {
        if (key.exists()) {
          key.expireAt(random.nextInt(1, 30));
        } else {
          key.setExpiring(value, random.nextInt(1, 30));
        }
      }
    }
    replica.endRecord();
    commit();
  }

  /** The clock, every stored version, and what clients make of them. */
  List<Object> state() {
    Set<String> versions = new TreeSet<>();
    for (Entry entry : replica.store().entries()) {
      entry
          .cells()
          .forEach(
              stored ->
                  stored
                      .cell()
                      .versions()
                      .forEach(
                          version ->
                              versions.add(entry.key() + " " + stored.id() + " " + version)));
    }
    keyspace.setTime(10);
    return List.of(replica.clock().copy(), versions, Digest.of(keyspace), keyspace.size());
  }

  /** What clients read of one key. */
  String shown(Bytes name) {
    Key key = keyspace.key(name);
    Map<String, Object> cells = new TreeMap<>();
    key.forEach(stored -> cells.put(stored.name().toString(), stored.cell().siblings()));
    return key.type() + " " + cells + " " + key.deadlineMs();
  }

  void fetch(Site source, Bytes key) {
    replica.overlay(key, KeyCopy.readFrom(KeyCopy.encode(source.replica, key)));
  }

  void commit() {
    Bytes frames = replica.uncommitted().frames().copy();
    for (int start = 0; start < frames.length(); ) {
      int end = start + Frame.size(frames.array(), start);
      log.add(Batch.parse(frames.slice(start, end)));
      start = end;
    }
    replica.commit();
  }
}
