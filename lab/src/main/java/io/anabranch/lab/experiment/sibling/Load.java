package io.anabranch.lab.experiment.sibling;

import java.util.SplittableRandom;

/**
 * Clients that each pick a random replica for every request. A fifth of the keys get four fifths of
 * the requests. An update is a read, a pause of 50 ms, and a write in that read's context.
 *
 * @param blindPercent the requests that write without reading
 * @param updatePercent those that update; the rest only read
 * @param delayMs the longest that a message between replicas takes
 */
record Load(
    int clients,
    int keys,
    int requests,
    int durationMs,
    int blindPercent,
    int updatePercent,
    int delayMs) {
  static final int PAUSE_MS = 50;

  int drawKey(SplittableRandom random) {
    return random.nextInt(5) < 4 ? random.nextInt(keys / 5) : random.nextInt(keys / 5, keys);
  }

  String mix() {
    return (100 - blindPercent - updatePercent) + "/" + blindPercent + "/" + updatePercent;
  }
}
