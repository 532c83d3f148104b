package io.anabranch.engine.demand;

/** What a holder may decide about its copy. */
public enum Move {
  REPLICATE,
  MIGRATE,
  DROP
}
