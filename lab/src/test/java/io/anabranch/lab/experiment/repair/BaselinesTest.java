package io.anabranch.lab.experiment.repair;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BaselinesTest {
  @ParameterizedTest
  @ValueSource(ints = {1, 50, 5000})
  void oneExchangeMakesTreesEqualAndTheNextCostsOneHash(int keysPerLeaf) {
    MerkleTree one = new MerkleTree(1000, keysPerLeaf);
    MerkleTree other = new MerkleTree(1000, keysPerLeaf);
    one.put(7, 1);
    other.put(7, 2);
    one.put(999, 3);
    assertThat(one.exchange(other)).isGreaterThan(2 * MerkleTree.OBJECT_BYTES);
    assertThat(List.of(one.version(7), other.version(7), other.version(999)))
        .containsExactly(2L, 2L, 3L);
    assertThat(other.exchange(one)).isEqualTo(8);
  }

  @Test
  void oneDifferenceCostsOnePathThroughTheTree() {
    MerkleTree one = new MerkleTree(4096, 1);
    one.put(5, 1);
    // Three levels of 16 hashes, a leaf of a few keys, and the object.
    assertThat(one.exchange(new MerkleTree(4096, 1))).isBetween(3 * 128 + 120L, 3 * 128 + 220L);
  }

  @Test
  void vectorsAreListedForEveryKeyAndOnlyNewerObjectsSent() {
    KeyVectors sender = new KeyVectors(100, 1);
    KeyVectors receiver = new KeyVectors(100, 1);
    long level = sender.sendTo(receiver);
    sender.update(3, 1);
    assertThat(sender.sendTo(receiver) - level).isEqualTo(level / 100 + Items.VALUE_BYTES);
    assertThat(sender.sendTo(receiver)).isEqualTo(level);
  }
}
