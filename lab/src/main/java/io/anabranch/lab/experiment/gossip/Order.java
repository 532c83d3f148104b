package io.anabranch.lab.experiment.gossip;

/**
 * What goes into a message that cannot hold all that its receiver lacks. Only the first is the
 * product's.
 */
enum Order {
  SCUTTLE_DEPTH,
  SCUTTLE_BREADTH,
  PRECISE_OLDEST,
  PRECISE_NEWEST;

  boolean isPrecise() {
    return this == PRECISE_OLDEST || this == PRECISE_NEWEST;
  }
}
