package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.quorum.Multicast;
import io.anabranch.engine.quorum.Strategy;
import io.anabranch.engine.replica.KeyCopy;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Job;
import io.anabranch.engine.storage.Shard;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Reads of a key from several replicas, which are merged here, and sent back to those that lacked
 * something.
 */
public final class Quorums {
  /** The part of a replica's timeout after which the next is asked too. */
  private static final double DELAY_SHARE = 0.5;

  /** A strategy's timeouts are short, so late answers are waited for this long. */
  private static final long PATIENCE_MS = 2000;

  private static final long LIMIT_MS = 4500;
  private static final int MAX_REPAIRS = 1000;

  private static final class Read {
    final Shard shard;
    final Bytes key;
    final int needed;
    final long startedAtMs;
    final Job job = new Job();
    final Map<Link, KeyCopy> copies = new LinkedHashMap<>();
    @Nullable Multicast<Long> multicast;

    Read(Shard shard, Bytes key, int needed, long startedAtMs) {
      this.shard = shard;
      this.key = key;
      this.needed = needed;
      this.startedAtMs = startedAtMs;
    }
  }

  private record Repair(int shard, Bytes key, KeyCopy copy) {}

  private final DataFolder folder;
  private final Clock clock;
  private final Routes routes;
  private final Traffic traffic;
  private final LongSupplier numbers;
  private final Map<Long, Read> reads = new LinkedHashMap<>();
  private final List<Repair> repairs = new ArrayList<>();
  private Strategy strategy = Strategy.COUNT;

  Quorums(DataFolder folder, Clock clock, Routes routes, Traffic traffic, LongSupplier numbers) {
    this.folder = folder;
    this.clock = clock;
    this.routes = routes;
    this.traffic = traffic;
    this.numbers = numbers;
  }

  public Strategy strategy() {
    return strategy;
  }

  public void setStrategy(Strategy strategy) {
    this.strategy = strategy;
  }

  /** Once the job has succeeded, the key shows what so many other replicas had of it, too. */
  public Job read(Shard shard, Bytes key, int others) {
    Read read = new Read(shard, key.copy(), others, clock.monotonicMs());
    if (key.length() > Fetches.MAX_KEY_BYTES) {
      read.job.fail("the key's name is too long for a read from several replicas");
    } else {
      reads.put(numbers.getAsLong(), read);
    }
    return read.job;
  }

  void onFetched(Link link, Message.Fetched answer) {
    Read read = reads.get(answer.number());
    Multicast<Long> multicast = read == null ? null : read.multicast;
    if (read == null || multicast == null) {
      return;
    }
    if (!answer.held()) {
      multicast.failed(link.incarnation(), clock.monotonicMs());
    } else if (answer.copy().isEmpty()) {
      read.job.fail("the key is too large for a read from several replicas");
    } else {
      multicast.answered(link.incarnation(), clock.monotonicMs());
      read.copies.put(link, KeyCopy.readFrom(answer.copy()));
    }
  }

  void onRepair(Message.Repair repair) {
    // Replication brings the same writes, so a repair that is dropped loses nothing.
    if (repairs.size() < MAX_REPAIRS) {
      repairs.add(new Repair(repair.shard(), repair.key().copy(), KeyCopy.readFrom(repair.copy())));
    }
  }

  /** Call it only when all is committed; returns whether a read has ended. */
  boolean endTurn() {
    for (Repair repair : repairs) {
      Shard shard = folder.shelf().find(repair.shard);
      if (shard != null && shard.id() != Shard.SYSTEM) {
        shard.replica().overlay(repair.key, repair.copy);
      }
    }
    repairs.clear();
    return !reads.isEmpty()
        && reads.entrySet().removeIf(each -> advance(each.getKey(), each.getValue()));
  }

  /** Returns whether the read is over. */
  private boolean advance(long number, Read read) {
    long nowMs = clock.monotonicMs();
    Map<Long, Link> reachable = new LinkedHashMap<>();
    routes.holders(read.shard.id()).forEach(link -> reachable.put(link.incarnation(), link));
    if (read.multicast == null && reachable.size() >= read.needed) {
      read.multicast =
          new Multicast<>(
              strategy, reachable.keySet(), routes::predictorOf, read.needed, DELAY_SHARE);
    }
    Multicast<Long> multicast = read.multicast;
    for (long replica : multicast == null ? List.<Long>of() : multicast.due(nowMs)) {
      Link link = reachable.get(replica);
      if (link != null) {
        traffic.quorumRequests++;
        link.send(new Message.Fetch(number, read.shard.id(), read.key));
      }
    }
    long waitedMs = nowMs - read.startedAtMs;
    if (!read.job.isOver()
        && multicast != null
        && multicast.isMet()
        && read.shard.replica().isQuick(read.key)) {
      conclude(read);
    } else if (waitedMs >= LIMIT_MS
        || (waitedMs >= PATIENCE_MS && (multicast == null || multicast.isExhausted()))) {
      read.job.fail(
          "only "
              + (1 + read.copies.size())
              + " of the "
              + (1 + read.needed)
              + " replicas asked for have answered");
    }
    return read.job.isOver() || read.job.isAbandoned();
  }

  private void conclude(Read read) {
    Replica replica = read.shard.replica();
    Bytes own = KeyCopy.encode(replica, read.key);
    if (own.isEmpty()) {
      read.job.fail("the key is too large for a read from several replicas");
      return;
    }
    KeyCopy here = KeyCopy.readFrom(own);
    KeyCopy merged = read.copies.values().stream().reduce(here, KeyCopy::join);
    if (!merged.hasSameVersionsAs(here)) {
      replica.overlay(read.key, merged);
    }
    read.copies.forEach(
        (link, copy) -> {
          Bytes encoded = merged.hasSameVersionsAs(copy) ? Bytes.EMPTY : merged.encode();
          if (!encoded.isEmpty()) {
            traffic.readRepairs++;
            link.send(new Message.Repair(read.shard.id(), read.key, encoded));
          }
        });
    read.job.succeed();
  }
}
