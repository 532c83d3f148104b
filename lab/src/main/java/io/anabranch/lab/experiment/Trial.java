package io.anabranch.lab.experiment;

import java.util.SplittableRandom;

/**
 * How an experiment is to be run.
 *
 * @param quick smaller sizes and fewer repeats, with the same expectations
 */
public record Trial(boolean quick, long seed) {
  public <T> T size(T ifQuick, T ifFull) {
    return quick ? ifQuick : ifFull;
  }

  /** Each call starts the same sequence, so that the things compared meet the same draws. */
  public SplittableRandom random() {
    return new SplittableRandom(seed);
  }
}
