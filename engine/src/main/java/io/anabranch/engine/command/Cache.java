package io.anabranch.engine.command;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.relay.Errand;
import io.anabranch.engine.replica.KeyCopy;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A cache member's copies of the keys that it was asked for. They are never logged or sent on. One
 * that is too old is fetched again before it is read, unless no holder can be reached.
 */
final class Cache {
  private static final long BYTES_PER_KEY = 128;
  private static final long FORGET_FETCH_AFTER_MS = 10_000;

  /** A copy on its way. */
  private static final class Fetch {
    final long startedAtMs;
    @Nullable Bytes reply;

    Fetch(long startedAtMs) {
      this.startedAtMs = startedAtMs;
    }
  }

  /** When a copy was asked for, and the writes that stand for it in a token. */
  private record Copy(long askedAtMs, VersionVector seen) {}

  long hits;
  long misses;

  private final Keyspace keyspace;
  private final Store store;
  private final Part part;
  private final Clock clock;
  private final long maxBytes;

  /** The least recently used first. */
  private final Map<Bytes, Copy> copies = new LinkedHashMap<>(16, 0.75f, true);

  /** A key's latest fetch, unless the key has been written since that began. */
  private final Map<Bytes, Fetch> fetches = new HashMap<>();

  private long notBeforeMs = Long.MIN_VALUE;
  private long keyBytes;

  Cache(Host host, Part part, Limits limits) {
    this.keyspace =
        new Keyspace(new Replica(Shard.DATA, host.random().nextLong(), host.random().nextLong()));
    this.store = keyspace.replica().store();
    this.part = part;
    // Free room in pages comes on top of what is counted here.
    this.maxBytes = Math.min(part.cacheBytes(), limits.writableBytes() / 4 * 3);
    this.clock = host.clock();
  }

  Keyspace keyspace() {
    return keyspace;
  }

  int size() {
    return copies.size();
  }

  long bytes() {
    return store.liveBytes() + keyBytes;
  }

  /**
   * Null if the command is to be forwarded. That goes for a sort, whose patterns may lead to other
   * keys, and for all reads under a watch, which knows only of changes from its own start.
   */
  @Nullable Verdict serve(Call call, Command command, int shard) {
    if (command.outcome() != Outcome.READS
        || !command.keys().areJustFirst()
        || command.name().startsWith("ab.")
        || command.name().equals("sort_ro")
        || call.session.transaction.remote() != null
        || call.arg(1).startsWith(Scopes.STRAY)
        || call.node.router().scopes().taking(call.arg(1)).spreadsSets()
        || call.node.changes().tracking.isOn()) {
      return null;
    }
    Session session = call.session;
    Bytes key = call.arg(1);
    if (session.awaited instanceof Fetch fetch) {
      return conclude(call, key, shard, fetch);
    }
    if (session.relay.isBusyWith(shard)) {
      return Verdict.waitUntil(() -> !session.relay.isBusyWith(shard));
    }
    Copy copy = readable(key);
    if (copy != null
        && (clock.monotonicMs() - copy.askedAtMs <= part.stalenessMs()
            || call.node.cluster().questions().routes().holderFor(shard, Set.of()) == null)) {
      hits++;
      return read(call, shard, copy);
    }
    return fetch(call, key.copy(), shard);
  }

  /** A client of this node has written the key. */
  void forget(Bytes key) {
    fetches.remove(key);
    Copy copy = copies.remove(key);
    if (copy != null) {
      keyBytes -= overheadOf(key, copy);
      store.remove(store.find(key));
      store.commit();
    }
  }

  /** No copy that was asked for until now may be read again. */
  void outdateAll() {
    notBeforeMs = clock.monotonicMs();
  }

  /** Gives memory back; returns whether more is to be done. */
  boolean reclaim() {
    fetches
        .values()
        .removeIf(fetch -> clock.monotonicMs() - fetch.startedAtMs > FORGET_FETCH_AFTER_MS);
    return store.reclaim();
  }

  private static long overheadOf(Bytes key, Copy copy) {
    return key.length() + BYTES_PER_KEY + 2L * Long.BYTES * copy.seen.size();
  }

  private @Nullable Copy readable(Bytes key) {
    Copy copy = copies.get(key);
    return copy != null && copy.askedAtMs > notBeforeMs ? copy : null;
  }

  private Verdict read(Call call, int shard, Copy copy) {
    call.session.trail.of(shard).seeElsewhere(copy.seen);
    call.bind(keyspace, shard);
    return Verdict.RUN;
  }

  private Verdict fetch(Call call, Bytes key, int shard) {
    Fetch fetch = new Fetch(clock.monotonicMs());
    misses++;
    fetches.put(key, fetch);
    Forwarding.ask(
        call,
        shard,
        Errand.Kind.READ,
        List.of(Bytes.of(Tunneling.COPY.name()), key),
        reply -> fetch.reply = reply);
    call.session.awaited = fetch;
    return Verdict.waitUntil(() -> fetch.reply != null);
  }

  private @Nullable Verdict conclude(Call call, Bytes key, int shard, Fetch fetch) {
    Object reply = ReplyReader.read(Objects.requireNonNull(fetch.reply));
    boolean isCurrent = fetches.remove(key, fetch);
    if (reply instanceof ReplyReader.Failure failure) {
      Copy old = readable(key);
      if (old == null) {
        throw new CommandException(failure.message());
      }
      return read(call, shard, old);
    }
    if (!(reply instanceof String encoded)
        || !isCurrent
        || encoded.isEmpty()
        || encoded.length() > maxBytes / 8) {
      return null;
    }
    Copy copy = new Copy(fetch.startedAtMs, call.session.trail.of(shard).seen());
    install(key.copy(), KeyCopy.readFrom(Bytes.of(encoded)), copy);
    return read(call, shard, copy);
  }

  private void install(Bytes key, KeyCopy content, Copy copy) {
    forget(key);
    Entry entry = store.find(key);
    for (Map.Entry<CellId, Cell> cell : content.cells().entrySet()) {
      entry = store.write(entry, cell.getKey(), Cell.EMPTY, cell.getValue());
    }
    store.commit();
    copies.put(key, copy);
    keyBytes += overheadOf(key, copy);
    while (bytes() > maxBytes && size() > 1) {
      forget(copies.keySet().iterator().next());
    }
  }
}
