package io.anabranch.lab.experiment.repair;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * One replica of the baseline: each key's version, under a tree of hashes. What is in doubt is
 * decided in its favour: hashes have 8 bytes, messages have no framing, and only the newer of two
 * versions travels.
 */
final class MerkleTree {
  /** A key, a value, and a dot for its version. */
  static final int OBJECT_BYTES = Items.KEY_BYTES + Items.VALUE_BYTES + 12;

  private static final int FAN_OUT = 16;
  private static final int HASH_BYTES = 8;
  private static final int INDEX_BYTES = 2;

  private final long[] versions;
  private final List<List<Integer>> keysByLeaf = new ArrayList<>();

  /** From the leaves up. A hash is a sum over the keys below, so that a write changes one path. */
  private final List<long[]> levels = new ArrayList<>();

  MerkleTree(int keys, int keysPerLeaf) {
    versions = new long[keys];
    int leaves = (keys + keysPerLeaf - 1) / keysPerLeaf;
    IntStream.range(0, leaves).forEach(leaf -> keysByLeaf.add(new ArrayList<>()));
    IntStream.range(0, keys).forEach(key -> keysByLeaf.get(leafOf(key)).add(key));
    for (int width = leaves; width > 1; width = (width + FAN_OUT - 1) / FAN_OUT) {
      levels.add(new long[width]);
    }
    levels.add(new long[1]);
  }

  long version(int key) {
    return versions[key];
  }

  /** Keeps the newer version. No two writes have the same, whatever their keys. */
  void put(int key, long version) {
    if (version <= versions[key]) {
      return;
    }
    long change = Items.scramble(version) - Items.scramble(versions[key]);
    versions[key] = version;
    int index = leafOf(key);
    for (long[] level : levels) {
      level[index] += change;
      index /= FAN_OUT;
    }
  }

  /** Makes both replicas equal; returns the bytes that this sent, both ways. */
  long exchange(MerkleTree other) {
    return HASH_BYTES + descend(other, levels.size() - 1, 0);
  }

  /** The tree, and each leaf's list of keys and hashes. */
  long metadataBytes() {
    return levels.stream().mapToLong(level -> level.length).sum() * HASH_BYTES
        + (long) versions.length * (Items.KEY_BYTES + HASH_BYTES);
  }

  private long descend(MerkleTree other, int level, int index) {
    if (levels.get(level)[index] == other.levels.get(level)[index]) {
      return 0;
    }
    long bytes = INDEX_BYTES;
    if (level > 0) {
      int end = Math.min(levels.get(level - 1).length, (index + 1) * FAN_OUT);
      for (int child = index * FAN_OUT; child < end; child++) {
        bytes += HASH_BYTES + descend(other, level - 1, child);
      }
      return bytes;
    }
    for (int key : keysByLeaf.get(index)) {
      bytes += Items.KEY_BYTES + HASH_BYTES;
      if (versions[key] != other.versions[key]) {
        bytes += OBJECT_BYTES;
        put(key, other.versions[key]);
        other.put(key, versions[key]);
      }
    }
    return bytes;
  }

  private int leafOf(int key) {
    return Math.floorMod(Items.scramble(key), keysByLeaf.size());
  }
}
