package io.anabranch.engine.command;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.resp.Reply;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** {@code LCS}: the longest common subsequence of two strings. */
final class Subsequence {
  /** A stretch that both strings share, by its last index in each. */
  private record Match(int leftEnd, int rightEnd, int length) {}

  private final Bytes left;
  private final Bytes right;

  /** For each pair of prefixes, the length of their longest common subsequence. */
  private final int[] lengths;

  private Subsequence(Bytes left, Bytes right, int maxBytes) {
    this.left = left;
    this.right = right;
    long cells = (left.length() + 1L) * (right.length() + 1L);
    if (cells * Integer.BYTES > maxBytes) {
      throw CommandException.error(
          "Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len");
    }
    lengths = new int[(int) cells];
    for (int i = 1; i <= left.length(); i++) {
      for (int j = 1; j <= right.length(); j++) {
        lengths[i * (right.length() + 1) + j] =
            endAlike(i, j) ? at(i - 1, j - 1) + 1 : Math.max(at(i - 1, j), at(i, j - 1));
      }
    }
  }

  static void lcs(Call call) {
    Bytes left = operand(call.key(1));
    Bytes right = operand(call.key(2));
    boolean wantsLength = false;
    boolean wantsIndexes = false;
    boolean withLengths = false;
    long leastLength = 0;
    for (int i = 3; i < call.count(); i++) {
      if (call.is(i, "len")) {
        wantsLength = true;
      } else if (call.is(i, "idx")) {
        wantsIndexes = true;
      } else if (call.is(i, "withmatchlen")) {
        withLengths = true;
      } else if (call.is(i, "minmatchlen") && i + 1 < call.count()) {
        leastLength = call.integer(++i);
      } else {
        throw CommandException.syntax();
      }
    }
    if (wantsLength && wantsIndexes) {
      throw CommandException.error("If you want both the length and indexes, please just use IDX.");
    }
    Subsequence common = new Subsequence(left, right, call.node.settings().limits().valueBytes());
    if (wantsIndexes) {
      common.replyWithIndexes(call.reply, leastLength, withLengths);
    } else if (wantsLength) {
      call.reply.integer(common.length());
    } else {
      call.reply.bulk(common.text());
    }
  }

  private static Bytes operand(Key key) {
    if (key.exists() && key.type() != CellKind.STRING) {
      throw CommandException.error("The specified keys must contain string values");
    }
    return StringCommands.valueOrEmpty(key);
  }

  private int length() {
    return at(left.length(), right.length());
  }

  private Bytes text() {
    List<Match> matches = matchesFromEnd();
    Collections.reverse(matches);
    ByteWriter text = new ByteWriter();
    matches.forEach(
        match -> text.write(left.slice(match.leftEnd + 1 - match.length, match.leftEnd + 1)));
    return text.view();
  }

  private void replyWithIndexes(Reply reply, long leastLength, boolean withLengths) {
    List<Match> matches = matchesFromEnd();
    matches.removeIf(match -> match.length < leastLength);
    reply.map(2);
    reply.bulk("matches");
    reply.array(matches.size());
    for (Match match : matches) {
      reply.array(withLengths ? 3 : 2);
      for (long end : new long[] {match.leftEnd, match.rightEnd}) {
        reply.array(2);
        reply.integer(end + 1 - match.length);
        reply.integer(end);
      }
      if (withLengths) {
        reply.integer(match.length);
      }
    }
    reply.bulk("len");
    reply.integer(length());
  }

  private List<Match> matchesFromEnd() {
    List<Match> matches = new ArrayList<>();
    int i = left.length();
    int j = right.length();
    while (i > 0 && j > 0) {
      int run = 0;
      while (run < Math.min(i, j) && endAlike(i - run, j - run)) {
        run++;
      }
      if (run > 0) {
        matches.add(new Match(i - 1, j - 1, run));
        i -= run;
        j -= run;
      } else if (at(i - 1, j) > at(i, j - 1)) {
        i--;
      } else {
        j--;
      }
    }
    return matches;
  }

  private boolean endAlike(int leftLength, int rightLength) {
    return left.at(leftLength - 1) == right.at(rightLength - 1);
  }

  private int at(int leftLength, int rightLength) {
    return lengths[leftLength * (right.length() + 1) + rightLength];
  }
}
