package io.anabranch.engine.quorum;

import java.util.Arrays;
import java.util.Locale;

/** How a request that needs some answers is sent. */
public enum Strategy {
  /** Once to all: the quickest. */
  NAIVE(1),
  /** To the best, and to the next after each delay or failure: the fewest messages. */
  RESCHEDULE(1),
  /** To the next after each delay, and again to those that failed until all have been tried. */
  RETRY(Integer.MAX_VALUE),
  /** As {@link #RETRY}, until each has had five tries: the likeliest to succeed. */
  COUNT(5);

  final int triesEach;

  Strategy(int triesEach) {
    this.triesEach = triesEach;
  }

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** Throws {@link IllegalArgumentException} if none has this label. */
  public static Strategy labelled(String label) {
    return Arrays.stream(values())
        .filter(strategy -> strategy.label().equalsIgnoreCase(label))
        .findAny()
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "argument(s) must be one of the following: naive, reschedule, retry, count"));
  }
}
