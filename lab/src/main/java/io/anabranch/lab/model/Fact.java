package io.anabranch.lab.model;

import java.util.Comparator;

/**
 * One thing that a write asserted. It holds until some write replaces it.
 *
 * @param id grows with every fact of a run, at whichever node
 * @param type {@code string}, {@code hash}, {@code set}, {@code list} or {@code zset}; empty for
 *     births and deadlines
 * @param name the field or member; for a deadline, the id of its birth
 * @param text the value, the increment or the deadline
 */
public record Fact(
    int id,
    Kind kind,
    String key,
    String type,
    String name,
    String text,
    long timeMs,
    long origin) {
  /** Which of two concurrent facts shows: the later, and of equally late ones any fixed choice. */
  static final Comparator<Fact> BY_TIME =
      Comparator.comparingLong(Fact::timeMs)
          .thenComparingLong(Fact::origin)
          .thenComparingInt(Fact::id);

  /** What a fact says. */
  public enum Kind {
    VALUE,
    INCREMENT,
    BIRTH,
    DEADLINE,
    /** The deadline that a write of content saw, in case a concurrent delete takes the real one. */
    CARRIED
  }

  boolean isContent() {
    return kind == Kind.VALUE || kind == Kind.INCREMENT;
  }

  boolean isIn(String cellType, String cellName) {
    return type.equals(cellType) && name.equals(cellName);
  }

  /** Whether one origin said both of one cell, and this one no later. */
  boolean precedes(Fact other) {
    return kind == other.kind
        && origin == other.origin
        && key.equals(other.key)
        && isIn(other.type, other.name)
        && id <= other.id;
  }
}
