package io.anabranch.engine.network;

/** Which links carry writes as they are made. */
public enum Overlay {
  /** All within a site, and one member of each site takes the other sites' writes. */
  SITES,
  MESH,
  /** Those of a {@link SpanningTree}. */
  TREE,
  /** Those that either end names. The others sync now and then. */
  LINKS;

  /** Whether a large shard's holders do without a link to each other one. */
  public boolean isSparse() {
    return this == TREE || this == LINKS;
  }
}
