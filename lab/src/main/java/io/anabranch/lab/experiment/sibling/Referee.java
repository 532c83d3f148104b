package io.anabranch.lab.experiment.sibling;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntConsumer;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/**
 * Judges a mechanism by causal histories. A write's past is what its client read, and the past of
 * that. A replica should show just the writes that it has and that are in the past of none of
 * those.
 */
final class Referee {
  /**
   * Writes are counted once, however many reads went wrong.
   *
   * @param lost missing from a read, and not followed by another write of the same client
   * @param lostToOwnClient missing too, but a client may be held to have seen its own write
   * @param falseSiblings shown beside a write that had seen them
   * @param falseAtRest those that still were once all replicas were level
   */
  record Score(
      long writes,
      long lost,
      long lostToOwnClient,
      long falseSiblings,
      long falseAtRest,
      double meanSiblings,
      double meanContextBytes) {}

  /** What a client read, and its right to write in that context. */
  record Seen(BitSet past, Mechanism.Writer writer) {}

  /** One key, whose writes are numbered from 0. */
  private static final class Story {
    final List<Integer> clients = new ArrayList<>();
    final List<BitSet> pasts = new ArrayList<>();
    final List<BitSet> arrived = Stream.generate(BitSet::new).limit(Mechanism.REPLICAS).toList();
    final List<BitSet> obsolete = Stream.generate(BitSet::new).limit(Mechanism.REPLICAS).toList();
    final BitSet missed = new BitSet();
    final BitSet shownObsolete = new BitSet();
  }

  private final Mechanism mechanism;
  private final Map<Integer, Story> stories = new HashMap<>();
  private long reads;
  private long siblings;
  private long contextBytes;

  Referee(Mechanism mechanism) {
    this.mechanism = mechanism;
  }

  Seen blind(int key) {
    return new Seen(new BitSet(), mechanism.blind(key));
  }

  Seen read(int replica, int key) {
    Mechanism.Reading reading = mechanism.read(replica, key);
    Story story = story(key);
    judge(story, replica, reading);
    if (!reading.values().isEmpty()) {
      reads++;
      siblings += reading.values().size();
      contextBytes += reading.contextBytes();
    }
    BitSet past = new BitSet();
    for (int value : reading.values()) {
      past.set(value);
      past.or(story.pasts.get(value));
    }
    return new Seen(past, reading.writer());
  }

  /** The result brings the write to another replica. */
  IntConsumer write(int replica, int key, int client, Seen seen) {
    Story story = story(key);
    int value = story.pasts.size();
    story.pasts.add(seen.past);
    story.clients.add(client);
    IntConsumer note =
        at -> {
          story.arrived.get(at).set(value);
          story.obsolete.get(at).or(seen.past);
        };
    note.accept(replica);
    return seen.writer.write(replica, client, value).andThen(note);
  }

  /** Call it once every write has been brought everywhere. */
  Score score() {
    long falseAtRest = 0;
    long lostToOwnClient = 0;
    for (Map.Entry<Integer, Story> each : stories.entrySet()) {
      Story story = each.getValue();
      BitSet stillShown = new BitSet();
      for (int replica = 0; replica < Mechanism.REPLICAS; replica++) {
        stillShown.or(judge(story, replica, mechanism.read(replica, each.getKey())));
      }
      falseAtRest += stillShown.cardinality();
      lostToOwnClient +=
          story.missed.stream()
              .filter(value -> story.clients.lastIndexOf(story.clients.get(value)) > value)
              .count();
    }
    return new Score(
        sum(story -> story.pasts.size()),
        sum(story -> story.missed.cardinality()) - lostToOwnClient,
        lostToOwnClient,
        sum(story -> story.shownObsolete.cardinality()),
        falseAtRest,
        (double) siblings / (double) reads,
        (double) contextBytes / (double) reads);
  }

  /** Returns the obsolete writes that it shows. */
  private static BitSet judge(Story story, int replica, Mechanism.Reading reading) {
    BitSet shown = new BitSet();
    reading.values().forEach(shown::set);
    BitSet missing = (BitSet) story.arrived.get(replica).clone();
    missing.andNot(story.obsolete.get(replica));
    missing.andNot(shown);
    story.missed.or(missing);
    shown.and(story.obsolete.get(replica));
    story.shownObsolete.or(shown);
    return shown;
  }

  private long sum(ToLongFunction<Story> each) {
    return stories.values().stream().mapToLong(each).sum();
  }

  private Story story(int key) {
    return stories.computeIfAbsent(key, none -> new Story());
  }
}
