package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.host.Host;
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

  /** A copy on its way. */
  private static final class Fetch {
    final long startedAtMs;
    @Nullable Bytes reply;

    Fetch(long startedAtMs) {
      this.startedAtMs = startedAtMs;
    }
  }

  long hits;
  long misses;

  private final Keyspace keyspace;
  private final Store store;
  private final Part part;
  private final Clock clock;

  /** When each copy was asked for, the least recently used first. */
  private final Map<Bytes, Long> fetchedAtMs = new LinkedHashMap<>(16, 0.75f, true);

  /** A key's latest fetch, unless the key has been written since that began. */
  private final Map<Bytes, Fetch> fetches = new HashMap<>();

  private long notBeforeMs = Long.MIN_VALUE;
  private long keyBytes;

  Cache(Host host, Part part) {
    this.keyspace =
        new Keyspace(new Replica(Shard.DATA, host.random().nextLong(), host.random().nextLong()));
    this.store = keyspace.replica().store();
    this.part = part;
    this.clock = host.clock();
  }

  Keyspace keyspace() {
    return keyspace;
  }

  int size() {
    return fetchedAtMs.size();
  }

  long bytes() {
    return store.liveBytes() + keyBytes;
  }

  /** Null if the command is to be forwarded. */
  @Nullable Verdict serve(Call call, Command command, int shard) {
    if (command.outcome() != Outcome.READS
        || !command.keys().areJustFirst()
        || command.name().startsWith("ab.")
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
    Long atMs = fetchedAtMs.get(key);
    boolean isFresh =
        atMs != null && atMs > notBeforeMs && clock.monotonicMs() - atMs <= part.stalenessMs();
    if (isFresh
        || (atMs != null
            && atMs > notBeforeMs
            && call.node.cluster().questions().routes().holderFor(shard, Set.of()) == null)) {
      hits++;
      call.bind(keyspace, shard);
      return Verdict.RUN;
    }
    return fetch(call, key.copy(), shard);
  }

  /** A client of this node has written the key. */
  void forget(Bytes key) {
    fetches.remove(key);
    if (fetchedAtMs.remove(key) != null) {
      keyBytes -= key.length() + BYTES_PER_KEY;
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
    fetches.values().removeIf(fetch -> clock.monotonicMs() - fetch.startedAtMs > 10_000);
    return store.reclaim();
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
    if (reply instanceof ReplyReader.Failure failure && !fetchedAtMs.containsKey(key)) {
      throw new CommandException(failure.message());
    }
    if (reply instanceof String encoded) {
      if (!isCurrent || encoded.isEmpty() || encoded.length() > part.cacheBytes() / 8) {
        return null;
      }
      install(key.copy(), KeyCopy.readFrom(Bytes.of(encoded)), fetch.startedAtMs);
    }
    call.bind(keyspace, shard);
    return Verdict.RUN;
  }

  private void install(Bytes key, KeyCopy copy, long askedAtMs) {
    forget(key);
    Entry entry = store.find(key);
    for (Map.Entry<CellId, Cell> cell : copy.cells().entrySet()) {
      entry = store.write(entry, cell.getKey(), Cell.EMPTY, cell.getValue());
    }
    store.commit();
    fetchedAtMs.put(key, askedAtMs);
    keyBytes += key.length() + BYTES_PER_KEY;
    while (bytes() > part.cacheBytes() && size() > 1) {
      forget(fetchedAtMs.keySet().iterator().next());
    }
  }
}
