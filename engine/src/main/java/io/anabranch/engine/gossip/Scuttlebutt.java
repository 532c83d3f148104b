package io.anabranch.engine.gossip;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * What each member has said of itself (van Renesse and others, 2008). One version for each member
 * sums up what is here: every key has its current value, or was since written at a higher version.
 * That holds as long as a member's deltas are taken lowest first, with none left out.
 */
public final class Scuttlebutt {
  public static final int MAX_KEYS = 4096;

  /** Lowest version first. */
  private final Map<Long, List<Delta>> byMember = new HashMap<>();

  /** The highest version that is here; 0 for none. */
  public long versionOf(long member) {
    List<Delta> known = of(member);
    return known.isEmpty() ? 0 : known.get(known.size() - 1).version();
  }

  public @Nullable Delta find(long member, long key) {
    List<Delta> known = of(member);
    int index = indexOf(known, key);
    return index < 0 ? null : known.get(index);
  }

  /** Only a member itself may write its keys. */
  public void write(long member, long key, long value) {
    take(new Delta(member, key, value, versionOf(member) + 1));
  }

  /** Writes a member's keys again, above this version. Only that member may. */
  public void renumber(long member, long above) {
    long version = Math.max(above, versionOf(member));
    for (Delta delta : List.copyOf(of(member))) {
      take(new Delta(member, delta.key(), delta.value(), ++version));
    }
  }

  /** Returns whether it is news. Past the most keys, the one that was written longest ago goes. */
  public boolean take(Delta delta) {
    if (delta.version() <= versionOf(delta.member())) {
      return false;
    }
    List<Delta> known = byMember.computeIfAbsent(delta.member(), none -> new ArrayList<>(2));
    int replaced = indexOf(known, delta.key());
    if (replaced >= 0 || known.size() == MAX_KEYS) {
      known.remove(Math.max(0, replaced));
    }
    known.add(delta);
    return true;
  }

  /**
   * What someone who has this version of a member lacks, lowest first; good until the next change.
   */
  public List<Delta> after(long member, long version) {
    List<Delta> known = of(member);
    int from = known.size();
    while (from > 0 && known.get(from - 1).version() > version) {
      from--;
    }
    return known.subList(from, known.size());
  }

  /** For each member of a digest, what its maker lacks. Those of whom it lacks most come first. */
  public List<List<Delta>> deepestFirst(Map<Long, Long> digest, RandomGenerator random) {
    List<List<Delta>> lacking = new ArrayList<>();
    digest.forEach(
        (member, version) -> {
          List<Delta> deltas = after(member, version);
          if (!deltas.isEmpty()) {
            // Ties fall at random, or a full message would always leave out the same members.
            lacking.add(deltas);
            Collections.swap(lacking, lacking.size() - 1, random.nextInt(lacking.size()));
          }
        });
    lacking.sort(Comparator.comparingInt(deltas -> -deltas.size()));
    return lacking;
  }

  public void retain(Set<Long> members) {
    byMember.keySet().retainAll(members);
  }

  private List<Delta> of(long member) {
    return byMember.getOrDefault(member, List.of());
  }

  private static int indexOf(List<Delta> known, long key) {
    int index = known.size() - 1;
    while (index >= 0 && known.get(index).key() != key) {
      index--;
    }
    return index;
  }
}
