package io.anabranch.lab.experiment.repair;

import java.util.function.IntPredicate;

/** Three replicas of the same keys, which lose some share of the writes that they push. */
interface ReplicaGroup {
  int SIZE = 3;

  /** Writes at one replica; the result tells whether another has that write by now. */
  IntPredicate write(int replica, int key);

  /** A scheduled round of anti-entropy, both ways. */
  void exchange(int replica, int peer);

  void pass(long durationMs);

  /** On all links, so far. */
  long bytesSent();

  /** What one replica keeps in order to find differences. */
  long metadataBytes();
}
