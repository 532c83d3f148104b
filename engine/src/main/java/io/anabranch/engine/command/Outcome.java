package io.anabranch.engine.command;

/** What a command does to keys, and how that fares against concurrent writes at other nodes. */
public enum Outcome {
  ANY_TIME("Answers even while the node is loading its first copy."),
  READS("Changes no key."),
  SETS(
      "Writes a whole value. Of concurrent ones the latest shows, and it outlives a concurrent delete."),
  ADDS("Adds a member, which outlives a concurrent removal."),
  SCORES(
      "Sets a member's score, and the member outlives a concurrent removal. Of concurrent scores the latest shows; with `INCR` they add."),
  INSERTS("Adds elements. Concurrent ones all stay, and each node's run is unbroken."),
  POPS("Removes what this node has seen. Two nodes may concurrently get the same element."),
  MOVES(
      "Removes the element here, and adds it there. Two nodes may concurrently move the same one."),
  RENAMES(
      "Copies the key as this node has seen it, and removes that. A concurrent write stays under the old name."),
  RUNS("Its commands' effects are one record: every node applies all of them or none."),
  WATCHES(
      "Sees writes from any node once they have arrived here. It does not stop a concurrent one."),
  PUBLISHES("Reaches subscribers at every linked node, at most once."),
  COUNTS("Adds to a number. Concurrent increments all count."),
  REMOVES("Removes what this node has seen, and nothing concurrent."),
  EXPIRES("Sets the deadline. Of concurrent ones the latest holds."),
  COPIES("Removes what this node has seen, and writes the result as plain values or members."),
  REPLACES("Replaces only what the context covers."),
  REMOVES_COVERED("Removes only what the context covers.");

  private final String description;

  Outcome(String description) {
    this.description = description;
  }

  public String description() {
    return description;
  }

  boolean writes() {
    return this != ANY_TIME
        && this != READS
        && this != RUNS
        && this != WATCHES
        && this != PUBLISHES;
  }

  /** Whether it may add a deadline or a longer name, and so is refused once the heap is full. */
  boolean growsSlightly() {
    return this == EXPIRES || this == RENAMES;
  }

  /** Whether it is refused when memory is full. */
  boolean grows() {
    return writes()
        && this != REMOVES
        && this != REMOVES_COVERED
        && this != POPS
        && this != EXPIRES
        && this != RENAMES;
  }
}
