package io.anabranch.engine.member;

import io.anabranch.clocks.VersionVector;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.function.Supplier;

/**
 * When one shard's clock reached what, as finely as it takes to say for how long a member has been
 * behind. Writes carry only wall-clock times, which may be wrong.
 */
public final class ClockHistory {
  private static final long STEP_MS = 100;
  private static final int MAX_SAMPLES = 128;

  private record Sample(long atMs, VersionVector clock) {}

  private final List<Sample> samples = new ArrayList<>();

  /** {@code others} gives what each other member has. */
  public void note(long nowMs, VersionVector clock, Supplier<List<VersionVector>> others) {
    Sample last = samples.isEmpty() ? null : samples.get(samples.size() - 1);
    if (last == null || (nowMs - last.atMs >= STEP_MS && !last.clock.covers(clock))) {
      if (samples.size() >= MAX_SAMPLES) {
        thin(others.get());
      }
      samples.add(new Sample(nowMs, clock.copy()));
    }
  }

  /** For how long this run of the node has had something that a member lacks. */
  public long lagMs(long nowMs, VersionVector theirs) {
    int first = firstLacking(theirs);
    return first == samples.size() ? 0 : nowMs - samples.get(first).atMs;
  }

  /** Drops what all members have, and every other sample but those at which a member stands. */
  private void thin(List<VersionVector> others) {
    NavigableSet<Integer> stands = new TreeSet<>();
    others.forEach(theirs -> stands.add(firstLacking(theirs)));
    List<Sample> kept = new ArrayList<>();
    for (int i = stands.isEmpty() ? samples.size() : stands.first(); i < samples.size(); i++) {
      if (stands.contains(i) || i % 2 == 0 || i >= MAX_SAMPLES / 2) {
        kept.add(samples.get(i));
      }
    }
    samples.clear();
    samples.addAll(kept);
  }

  private int firstLacking(VersionVector theirs) {
    int index = samples.size();
    while (index > 0 && !theirs.covers(samples.get(index - 1).clock)) {
      index--;
    }
    return index;
  }
}
