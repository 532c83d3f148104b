package io.anabranch.lab.experiment.sibling;

import io.anabranch.clocks.VersionVector;
import java.util.List;

/** The last writer wins, by clocks that agree perfectly. */
final class Timestamps extends Baseline<Integer> {
  private static final int NONE = -1;

  Timestamps() {
    super(NONE);
  }

  @Override
  List<Integer> values(Integer state) {
    return state == NONE ? List.of() : List.of(state);
  }

  @Override
  VersionVector context(Integer state) {
    return new VersionVector();
  }

  @Override
  Integer put(Integer state, VersionVector context, Put put) {
    return put.value();
  }

  @Override
  Integer merge(Integer own, Integer arriving) {
    return Math.max(own, arriving);
  }
}
