package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.member.Acknowledgements;
import io.anabranch.engine.replica.KeyCopy;
import io.anabranch.engine.replica.Overlays;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Job;
import io.anabranch.engine.storage.Shard;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongSupplier;

/**
 * Gets single keys from the peers ahead of the clock, and gives them theirs. Paused links serve.
 */
public final class Fetches {
  /** With one answer in hand, slower peers are waited for this long. */
  private static final long OTHERS_WITHIN_MS = 1000;

  private static final long FIRST_WITHIN_MS = 5000;

  /** An answer on a slow link may stand behind much else. */
  private static final long ANSWER_WITHIN_MS = 120_000;

  /**
   * More than streams and bundles fill, so that answers go ahead of what those have yet to send.
   */
  private static final long MAX_UNSENT_BYTES = 4 << 20;

  private static final int MAX_OWED = 20_000;
  static final int MAX_KEY_BYTES = 64 << 10;

  private static final class Pending {
    final Replica replica;
    final Bytes key;
    final long startedAtMs;
    final Job job = new Job();
    final Set<Link> asked = new HashSet<>();
    final Set<Link> answered = new HashSet<>();
    final List<KeyCopy> copies = new ArrayList<>();

    Pending(Replica replica, Bytes key, long startedAtMs) {
      this.replica = replica;
      this.key = key;
      this.startedAtMs = startedAtMs;
    }
  }

  private final DataFolder folder;
  private final Clock clock;
  private final LongSupplier numbers;
  private final Map<Long, Pending> pending = new LinkedHashMap<>();

  private long checkedAtMs;

  Fetches(DataFolder folder, Clock clock, LongSupplier numbers) {
    this.folder = folder;
    this.numbers = numbers;
    this.clock = clock;
  }

  public Job start(Replica replica, Bytes key) {
    Pending fetch = new Pending(replica, key.copy(), clock.monotonicMs());
    if (key.length() > MAX_KEY_BYTES) {
      fetch.job.fail("the key's name is too long to fetch; AB.SYNC brings it");
    } else {
      pending.put(numbers.getAsLong(), fetch);
    }
    return fetch.job;
  }

  /** Now and then drops what was fetched and has since been lost, with a disk or a member. */
  void tick(Acknowledgements acknowledgements) {
    if (clock.monotonicMs() - checkedAtMs < FIRST_WITHIN_MS) {
      return;
    }
    checkedAtMs = clock.monotonicMs();
    for (Shard shard : folder.dataShards()) {
      Overlays overlays = shard.replica().overlays();
      VersionVector obtainable =
          overlays.size() == 0 ? null : acknowledgements.heldByAny(shard.id());
      if (obtainable != null) {
        overlays.dropLost(obtainable);
      }
    }
  }

  void onFetch(Link link, Message.Fetch fetch) {
    if (link.fetchesOwed.size() == MAX_OWED || fetch.key().length() > MAX_KEY_BYTES) {
      throw new MalformedException("it fetches more than it may");
    }
    link.fetchesOwed.add(new Message.Fetch(fetch.number(), fetch.shard(), fetch.key().copy()));
  }

  void onFetched(Link link, Message.Fetched answer) {
    Pending fetch = pending.get(answer.number());
    if (fetch == null || !fetch.answered.add(link) || !answer.held()) {
      return;
    }
    if (answer.copy().isEmpty()) {
      fetch.job.fail(
          "the key is too large to fetch from " + link.peerName() + "; AB.SYNC brings it");
    } else {
      fetch.copies.add(KeyCopy.readFrom(answer.copy()));
    }
  }

  /** Call it only when all is committed; returns whether a fetch has ended. */
  boolean endTurn(List<Link> links) {
    for (Link link : links) {
      while (!link.fetchesOwed.isEmpty()
          && link.unsentBytes() < MAX_UNSENT_BYTES
          && answer(link, link.fetchesOwed.element())) {
        link.fetchesOwed.remove();
      }
    }
    return !pending.isEmpty()
        && pending.entrySet().removeIf(each -> advance(each.getKey(), each.getValue(), links));
  }

  /** Returns false if the answer has to wait. */
  private boolean answer(Link link, Message.Fetch fetch) {
    Shard shard = folder.shelf().find(fetch.shard());
    if (shard == null || shard.id() == Shard.SYSTEM || !folder.holdOf(shard).isComplete()) {
      link.send(new Message.Fetched(fetch.number(), false, Bytes.EMPTY));
    } else if (shard.replica().isQuick(fetch.key())) {
      link.send(
          new Message.Fetched(fetch.number(), true, KeyCopy.encode(shard.replica(), fetch.key())));
    } else {
      return false;
    }
    return true;
  }

  /** Returns whether the fetch is over. */
  private boolean advance(long number, Pending fetch, List<Link> links) {
    Replica replica = fetch.replica;
    boolean awaited = false;
    for (Link link : links) {
      if (link.report != null && link.report.isComplete(replica.shard()) && fetch.asked.add(link)) {
        link.send(new Message.Fetch(number, replica.shard(), fetch.key));
      }
      awaited |=
          link.isResponsive() && fetch.asked.contains(link) && !fetch.answered.contains(link);
    }
    long waitedMs = clock.monotonicMs() - fetch.startedAtMs;
    if (!fetch.job.isOver()
        && !fetch.copies.isEmpty()
        && (!awaited || (waitedMs >= OTHERS_WITHIN_MS && !isAnyAhead(fetch, links)))) {
      fetch.copies.forEach(copy -> replica.overlay(fetch.key, copy));
      fetch.job.succeed();
    } else if (waitedMs >= (awaited ? ANSWER_WITHIN_MS : FIRST_WITHIN_MS)) {
      fetch.job.fail(awaited ? "no member has answered in time" : "no other member can be reached");
    }
    return fetch.job.isOver() || fetch.job.isAbandoned();
  }

  /**
   * Whether a peer that has yet to answer is known to have writes that no answer so far includes.
   */
  private boolean isAnyAhead(Pending fetch, List<Link> links) {
    Replica replica = fetch.replica;
    VersionVector known = replica.clock().copy();
    fetch.copies.forEach(copy -> known.join(copy.clock()));
    return clock.monotonicMs() - fetch.startedAtMs < ANSWER_WITHIN_MS
        && links.stream()
            .anyMatch(
                link ->
                    link.isResponsive()
                        && link.report != null
                        && !fetch.answered.contains(link)
                        && !known.covers(link.report.shard(replica.shard()).applied()));
  }
}
