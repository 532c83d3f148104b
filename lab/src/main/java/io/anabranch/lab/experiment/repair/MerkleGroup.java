package io.anabranch.lab.experiment.repair;

import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntPredicate;
import java.util.stream.Stream;

/**
 * The baseline's replicas. Pushes and exchanges take no time, and no part of an exchange is lost.
 */
final class MerkleGroup implements ReplicaGroup {
  private final List<MerkleTree> trees;
  private final double loss;
  private final SplittableRandom random;
  private long lastVersion;
  private long bytesSent;

  MerkleGroup(int keys, int keysPerLeaf, double loss, SplittableRandom random) {
    this.trees = Stream.generate(() -> new MerkleTree(keys, keysPerLeaf)).limit(SIZE).toList();
    this.loss = loss;
    this.random = random;
  }

  @Override
  public IntPredicate write(int replica, int key) {
    long version = ++lastVersion;
    for (int each = 0; each < SIZE; each++) {
      if (each == replica || random.nextDouble() >= loss) {
        trees.get(each).put(key, version);
      }
    }
    // Where all would be lost, neither store pushes.
    bytesSent += loss < 1 ? (SIZE - 1) * MerkleTree.OBJECT_BYTES : 0;
    return other -> trees.get(other).version(key) >= version;
  }

  @Override
  public void exchange(int replica, int peer) {
    bytesSent += trees.get(replica).exchange(trees.get(peer));
  }

  @Override
  public void pass(long durationMs) {}

  @Override
  public long bytesSent() {
    return bytesSent;
  }

  @Override
  public long metadataBytes() {
    return trees.get(0).metadataBytes();
  }
}
