package io.anabranch.lab.model;

import java.util.Comparator;

/**
 * One thing that a write asserted. It holds until some write replaces it.
 *
 * @param id grows with every fact of a shard, at whichever node
 * @param type {@code string}, {@code hash}, {@code set}, {@code list} or {@code zset}; empty for a
 *     fact about the whole key
 * @param name the field or member
 * @param text the value, the increment or the deadline
 * @param about the id of a birth, or for a member's deadline that of the member's value
 */
public record Fact(
    int id,
    Kind kind,
    String key,
    String type,
    String name,
    String text,
    int about,
    long timeMs,
    long origin) {
  /** Stands for no fact in {@link #about}. */
  static final int NONE = -1;

  /** Which of two concurrent facts shows: the later, and of equally late ones any fixed choice. */
  static final Comparator<Fact> BY_TIME =
      Comparator.comparingLong(Fact::timeMs)
          .thenComparingLong(Fact::origin)
          .thenComparingInt(Fact::id);

  /** The fixed order in which every node chooses among equal births. */
  static final Comparator<Fact> BY_ORIGIN =
      Comparator.comparingLong(Fact::origin).thenComparingInt(Fact::id);

  /** What a fact says. */
  public enum Kind {
    VALUE,
    INCREMENT,
    BIRTH,
    DEADLINE,
    /** The deadline that a write of content saw, in case a concurrent delete takes the real one. */
    CARRIED,
    /** Where deletes win, no write that has seen this joins the birth. */
    SEALED,
    /** Where deletes win, clean-up has removed the birth of a key without content. */
    RETIRED
  }

  public boolean isContent() {
    return kind == Kind.VALUE || kind == Kind.INCREMENT;
  }

  public boolean isIn(String cellType, String cellName) {
    return type.equals(cellType) && name.equals(cellName);
  }

  boolean isOfLifetime() {
    return type.isEmpty();
  }

  boolean isDeadline() {
    return kind == Kind.DEADLINE || kind == Kind.CARRIED;
  }

  /** Whether one origin said both of one cell, and this one no later. */
  public boolean precedes(Fact other) {
    return kind == other.kind
        && origin == other.origin
        && key.equals(other.key)
        && isIn(other.type, other.name)
        && id <= other.id;
  }
}
