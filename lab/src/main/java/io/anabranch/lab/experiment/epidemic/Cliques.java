package io.anabranch.lab.experiment.epidemic;

/**
 * Six cliques, whose first members are gateways on a backbone ring. Members are numbered clique by
 * clique, and a link within a clique costs 1.
 */
record Cliques(int membersEach, int backboneCost) {
  static final int COUNT = 6;
  static final int PUBLISHED_COST = 80;

  static int roundRing(int one, int other, int size) {
    return Math.min(Math.abs(one - other), size - Math.abs(one - other));
  }

  int size() {
    return COUNT * membersEach;
  }

  int backboneLinks(int one, int other) {
    return roundRing(one / membersEach, other / membersEach, COUNT);
  }

  int links(int one, int other) {
    int backbone = backboneLinks(one, other);
    return backbone == 0
        ? 1
        : backbone + Integer.signum(one % membersEach) + Integer.signum(other % membersEach);
  }

  int cost(int one, int other) {
    return links(one, other) + (backboneCost - 1) * backboneLinks(one, other);
  }
}
