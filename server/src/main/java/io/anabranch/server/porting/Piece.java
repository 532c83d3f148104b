package io.anabranch.server.porting;

import java.io.IOException;
import java.util.List;

/**
 * A key, or some of a large one. A key's pieces follow each other directly.
 *
 * @param part counts from 1
 * @param deadlineMs the key's, since 1970; only the last piece has it
 */
record Piece(String key, Type type, List<Member> members, int part, boolean last, long deadlineMs) {
  static final long NEVER = -1;

  /** A deadline long past, which takes back the earlier pieces of a key that has vanished. */
  static final long GONE = 1;

  /** A piece that is read from a server, or a command, ends once it has reached either of these. */
  static final int FULL_MEMBERS = 1000;

  static final int FULL_BYTES = 256 << 10;

  /** Takes pieces. */
  interface Sink {
    void accept(Piece piece) throws IOException;
  }

  /** How many of these, from the first, fill a piece. */
  static int fitting(List<Member> members) {
    int count = 0;
    for (long bytes = 0; count < Math.min(members.size(), FULL_MEMBERS) && bytes < FULL_BYTES; ) {
      bytes += members.get(count++).bytes();
    }
    return count;
  }

  Piece under(String prefix) {
    return new Piece(prefix + key, type, members, part, last, deadlineMs);
  }
}
