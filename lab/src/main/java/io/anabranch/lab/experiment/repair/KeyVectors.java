package io.anabranch.lab.experiment.repair;

import io.anabranch.clocks.VersionVector;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;

/**
 * The baseline that keeps a version vector with each key. A vector outlives its value, as a
 * tombstone, or an older copy elsewhere would come back.
 */
final class KeyVectors {
  private final Map<Integer, VersionVector> vectors = new HashMap<>();

  /** All keys have been written once, at one server. */
  KeyVectors(int keys, long server) {
    IntStream.range(0, keys).forEach(key -> update(key, server));
  }

  /** A write or a delete. */
  void update(int key, long server) {
    vectors.computeIfAbsent(key, none -> new VersionVector()).event(server);
  }

  int storedObjects() {
    return vectors.size();
  }

  double meanEntries() {
    return vectors.values().stream().mapToInt(VersionVector::size).average().orElseThrow();
  }

  /** The receiver lists every key with its vector, and gets the objects that are newer here. */
  long sendTo(KeyVectors receiver) {
    long bytes = 0;
    for (Map.Entry<Integer, VersionVector> own : vectors.entrySet()) {
      VersionVector theirs = Objects.requireNonNull(receiver.vectors.get(own.getKey()));
      bytes += Items.KEY_BYTES + theirs.encode().length;
      if (!theirs.covers(own.getValue())) {
        theirs.join(own.getValue());
        bytes += Items.KEY_BYTES + Items.VALUE_BYTES + own.getValue().encode().length;
      }
    }
    return bytes;
  }
}
