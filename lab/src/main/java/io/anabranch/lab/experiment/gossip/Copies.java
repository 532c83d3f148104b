package io.anabranch.lab.experiment.gossip;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Which write each member has of each member's keys. Writes are numbered from 1 in the order in
 * which they are made, so a number also serves as the synchronised timestamp that the precise
 * orders need.
 */
final class Copies {
  /** A slot is one key of one member. */
  private record Write(int slot, double atSeconds) {}

  /** How many copies differ from their owner's, and for how long one has at most. */
  record Staleness(long copies, double seconds) {}

  final int members;
  final int keys;

  private final int[][] held;
  private final List<Write> writes = new ArrayList<>(List.of(new Write(-1, 0)));
  private final List<NavigableSet<Integer>> writesBySlot;

  Copies(int members, int keys) {
    this.members = members;
    this.keys = keys;
    this.held = new int[members][members * keys];
    this.writesBySlot =
        Stream.<NavigableSet<Integer>>generate(TreeSet::new).limit((long) members * keys).toList();
  }

  /** Returns the write's number. */
  int write(int member, int key, double atSeconds) {
    int number = writes.size();
    writes.add(new Write(member * keys + key, atSeconds));
    writesBySlot.get(member * keys + key).add(number);
    take(member, number);
    return number;
  }

  void take(int member, int number) {
    int slot = writes.get(number).slot;
    held[member][slot] = Math.max(held[member][slot], number);
  }

  /** The writes of which one member has a later one than another. */
  BitSet newerAt(int one, int other) {
    BitSet newer = new BitSet(writes.size());
    int[] ours = held[one];
    int[] theirs = held[other];
    for (int slot = 0; slot < ours.length; slot++) {
      if (ours[slot] > theirs[slot]) {
        newer.set(ours[slot]);
      }
    }
    return newer;
  }

  /**
   * A copy is stale from the first write that it misses. The paper counts from the copy's own last
   * change, but that cannot give its 5 or 6 rounds.
   */
  Staleness stalenessAt(double nowSeconds) {
    int[] latest =
        IntStream.range(0, members * keys).map(slot -> held[slot / keys][slot]).toArray();
    int[] earliest = latest.clone();
    long stale = 0;
    for (int[] copies : held) {
      for (int slot = 0; slot < latest.length; slot++) {
        stale += copies[slot] < latest[slot] ? 1 : 0;
        earliest[slot] = Math.min(earliest[slot], copies[slot]);
      }
    }
    double seconds = 0;
    for (int slot = 0; slot < latest.length; slot++) {
      Integer missed = writesBySlot.get(slot).higher(earliest[slot]);
      seconds =
          missed == null ? seconds : Math.max(seconds, nowSeconds - writes.get(missed).atSeconds);
    }
    return new Staleness(stale, seconds);
  }
}
