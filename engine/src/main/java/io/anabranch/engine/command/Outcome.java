package io.anabranch.engine.command;

/** What a command does to keys, and how that fares against concurrent writes at other nodes. */
public enum Outcome {
  ANY_TIME("Answers even while the node is loading its first copy."),
  READS("Changes no key."),
  SETS(
      "Writes a whole value. Of concurrent ones the latest shows, and it outlives a concurrent delete."),
  ADDS("Adds a member, which outlives a concurrent removal."),
  COUNTS("Adds to a number. Concurrent increments all count."),
  REMOVES("Removes what this node has seen, and nothing concurrent."),
  EXPIRES("Sets the deadline. Of concurrent ones the latest holds."),
  COPIES("Removes what this node has seen, and writes the result as plain values or members."),
  REPLACES("Replaces only what the context covers.");

  private final String description;

  Outcome(String description) {
    this.description = description;
  }

  public String description() {
    return description;
  }

  boolean writes() {
    return this != ANY_TIME && this != READS;
  }
}
