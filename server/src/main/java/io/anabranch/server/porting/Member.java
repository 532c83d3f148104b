package io.anabranch.server.porting;

/**
 * A field, a member, a list's element, or the whole of a string.
 *
 * @param value a field's value or a member's score; empty for other types
 * @param deadlineMs since 1970, or {@link Piece#NEVER}
 */
record Member(String name, String value, long deadlineMs) {
  Member(String name, String value) {
    this(name, value, Piece.NEVER);
  }

  long bytes() {
    return (long) name.length() + value.length();
  }
}
