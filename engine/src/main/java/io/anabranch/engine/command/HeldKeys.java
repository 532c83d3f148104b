package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.replica.Postponed;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.store.Store;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The keys of all shards that this node has complete, under the names by which clients reach them.
 */
final class HeldKeys {
  /** Meets a key. */
  interface Visitor {
    void visit(Bytes name, Key key);
  }

  /** About what a marker takes in the store, the undo and the log together. */
  private static final int BYTES_PER_MARKER = 128;

  private final Call call;
  private final Scopes scopes;
  private final List<Shard> shards;
  private final Map<Shard, Keyspace> keyspaces = new LinkedHashMap<>();

  HeldKeys(Call call) {
    this(call, scope -> true);
  }

  HeldKeys(Call call, Predicate<Scope> chosen) {
    this.call = call;
    this.scopes = call.node.router().scopes();
    this.shards =
        call.node.folder().dataShards().stream()
            .filter(
                shard -> {
                  Scope scope = scopes.ofShard(shard.id());
                  return shard.hold().isComplete()
                      && scope != null
                      && chosen.test(scope)
                      && (call.performance == null || shard.id() == call.shardId());
                })
            .toList();
    for (Shard shard : shards) {
      shard.replica().requireSwept();
      keyspaces.put(shard, seenBy(call, shard));
    }
    call.sawAll(shards);
  }

  List<Keyspace> keyspaces() {
    return List.copyOf(keyspaces.values());
  }

  /** A spread set counts once for each of its parts. */
  long size() {
    return keyspaces.values().stream().mapToLong(Keyspace::size).sum();
  }

  void forEach(Visitor visitor) {
    shards.forEach(shard -> keysOf(shard).forEach(naming(shard, visitor)));
  }

  /** One step of a scan. A cursor is a shard, less one, and a place in that. */
  long scan(long cursor, int span, Visitor visitor) {
    long wanted =
        shards.size() == 1 && scopes.isPlain()
            ? Shard.DATA
            : cursor / Store.CURSOR_LIMIT + Shard.DATA;
    List<Shard> left = shards.stream().filter(shard -> shard.id() >= wanted).limit(2).toList();
    if (left.isEmpty()) {
      return 0;
    }
    Shard shard = left.get(0);
    int next =
        keysOf(shard)
            .scan(
                shard.id() == wanted ? (int) (cursor % Store.CURSOR_LIMIT) : 0,
                span,
                naming(shard, visitor));
    if (next == 0 && left.size() == 1) {
      return 0;
    }
    return (left.get(next == 0 ? 1 : 0).id() - (long) Shard.DATA) * Store.CURSOR_LIMIT + next;
  }

  @Nullable Bytes randomName() {
    long size = size();
    long rank = size == 0 ? 0 : call.random.nextLong(size);
    for (Shard shard : shards) {
      rank -= keysOf(shard).size();
      Key key = rank < 0 ? keysOf(shard).randomKey(call.random) : null;
      if (key != null) {
        return scopes.nameOf(scopeOf(shard), key.name());
      }
    }
    return null;
  }

  /** Each shard's part is a record of its own. */
  void flush() {
    if (call.isNested()
        && shards.size() == 1
        && keysOf(shards.get(0)).equals(call.keyspace)
        && (call.performance != null
            ? call.performance.isFlush
            : !call.replica.mode().isSerial())) {
      call.keyspace.flush();
      return;
    }
    if (call.isNested()) {
      throw Router.outsideShard();
    }
    for (Shard shard : shards) {
      if (shard.hold() == Hold.YIELDING) {
        throw new Postponed(() -> shard.hold() != Hold.YIELDING || shard.isDropped());
      }
    }
    StrictCalls.flush(call, inMode(Mode.STRICT));
    for (Shard shard : inMode(Mode.ORDERED)) {
      Works.throwIfRefused(OrderedCalls.accept(call, shard, Works.flush(call)));
    }
    flushMerging();
  }

  /** The markers of counters may need several turns, in one shard or in all together. */
  private void flushMerging() {
    long effects = 0;
    for (Shard shard : inMode(Mode.MERGE)) {
      Replica replica = shard.replica();
      long before = replica.nextDot().counter();
      if (effects * BYTES_PER_MARKER > call.node.settings().limits().turnBytes()
          || !flushOrMark(shard)) {
        throw new Unfinished(
            call,
            shard.id(),
            true,
            next -> {
              new HeldKeys(next).flushMerging();
              next.reply.ok();
            });
      }
      effects += replica.nextDot().counter() - before;
    }
  }

  /** Returns false if the record was full before the shard's counters all had their markers. */
  private boolean flushOrMark(Shard shard) {
    Replica replica = shard.replica();
    boolean isFlushed = false;
    try {
      call.limiting(replica, shard.keyspace()::flush);
      isFlushed = true;
    } catch (TooLargeException full) {
      if (!replica.isInRecord() || !Unfinished.mayKeepMarkers(call.node)) {
        replica.abortRecord();
        throw full;
      }
    } catch (RuntimeException problem) {
      replica.abortRecord();
      throw problem;
    }
    if (replica.endRecord()) {
      call.session.trail.write(replica, replica.clock().get(replica.origin()));
    }
    return isFlushed;
  }

  private static Keyspace seenBy(Call call, Shard shard) {
    if (call.performance != null) {
      return call.keyspace;
    }
    shard.keyspace().setTime(call.keyspace.nowMs());
    return call.readsCommitted ? shard.keyspace() : call.node.serial().shown(shard);
  }

  private Keyspace keysOf(Shard shard) {
    return Objects.requireNonNull(keyspaces.get(shard));
  }

  private List<Shard> inMode(Mode mode) {
    return shards.stream().filter(shard -> shard.replica().mode() == mode).toList();
  }

  private Scope scopeOf(Shard shard) {
    return Objects.requireNonNull(scopes.ofShard(shard.id()));
  }

  private Consumer<Key> naming(Shard shard, Visitor visitor) {
    Scope scope = scopeOf(shard);
    // A spread set is listed by the first of its parts that is here.
    List<Shard> earlier =
        !scope.spreadsSets()
            ? List.of()
            : shards.stream()
                .filter(other -> other.id() >= scope.firstShard() && other.id() < shard.id())
                .toList();
    return key -> {
      if (earlier.isEmpty()
          || earlier.stream().noneMatch(other -> other.keyspace().key(key.name()).exists())) {
        visitor.visit(scopes.nameOf(scope, key.name()), key);
      }
    };
  }
}
