package io.anabranch.engine.resp;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.number.Integers;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Splits a connection's input into requests, in place. It remembers how far an unfinished request
 * got, so that one arriving in many pieces is read once, and it allocates nothing on a length's
 * word.
 */
public final class RequestParser {

  /** About what a parsed word takes, however short it is. */
  private static final int BYTES_PER_WORD = 32;

  private static final int MAX_LINE_BYTES = 64 << 10;

  // As in Redis: enough for HELLO with AUTH and SETNAME.
  private static final int MAX_ANONYMOUS_ARGUMENTS = 10;
  private static final int MAX_ANONYMOUS_ARGUMENT_BYTES = 16 << 10;

  private static final int INITIAL_ARGUMENTS = 16;
  private static final long INCOMPLETE = Long.MIN_VALUE;
  private static final long INVALID = Long.MAX_VALUE;

  /** Offset and length of each argument so far. Offsets are from the start of the request. */
  private int[] bounds = new int[2 * INITIAL_ARGUMENTS];

  private final int maxArgumentBytes;
  private boolean anonymous;
  private int expected;
  private int parsed;
  private int progress;
  private int position;

  public RequestParser(int maxArgumentBytes) {
    this.maxArgumentBytes = maxArgumentBytes;
  }

  /** A client that has not authenticated may send only small requests. */
  public void setAnonymous(boolean anonymous) {
    this.anonymous = anonymous;
  }

  /** Where the request that {@link #parse} returned ends. */
  public int end() {
    return position;
  }

  /** Forgets the unfinished request; needed when the caller goes back to an earlier one. */
  public void reset() {
    expected = 0;
    parsed = 0;
    if (bounds.length > MAX_LINE_BYTES) {
      bounds = new int[2 * INITIAL_ARGUMENTS];
    }
  }

  /**
   * The words of the request that begins at {@code start}, or null if it has not all arrived. A
   * blank request has no words.
   */
  public Bytes @Nullable [] parse(byte[] input, int start, int end) {
    if (start == end) {
      return null;
    }
    if (input[start] != '*') {
      return parseInline(input, start, end);
    }
    position = expected == 0 ? start : start + progress;
    if (expected == 0) {
      long count = readLength(input, end, "too big mbulk count string");
      if (count == INCOMPLETE) {
        return null;
      }
      if (count > maxArgumentBytes / BYTES_PER_WORD) {
        throw new ProtocolException("invalid multibulk length");
      }
      if (anonymous && count > MAX_ANONYMOUS_ARGUMENTS) {
        throw new ProtocolException("unauthenticated multibulk length");
      }
      expected = (int) Math.max(0, count);
    }
    while (parsed < expected) {
      progress = position - start;
      if (!readArgument(input, start, end)) {
        return null;
      }
    }
    Bytes[] words = new Bytes[parsed];
    for (int i = 0; i < words.length; i++) {
      words[i] = new Bytes(input, start + bounds[2 * i], bounds[2 * i + 1]);
    }
    reset();
    return words;
  }

  private boolean readArgument(byte[] input, int start, int end) {
    int lineStart = position;
    long length = readLength(input, end, "too big bulk count string");
    if (length == INCOMPLETE) {
      return false;
    }
    if (input[lineStart] != '$') {
      throw new ProtocolException("expected '$', got '" + (char) (input[lineStart] & 0xFF) + "'");
    }
    if (length < 0 || length > maxArgumentBytes) {
      throw new ProtocolException("invalid bulk length");
    }
    if (anonymous && length > MAX_ANONYMOUS_ARGUMENT_BYTES) {
      throw new ProtocolException("unauthenticated bulk length");
    }
    if (end - position < length + 2) {
      return false;
    }
    if (2 * parsed == bounds.length) {
      bounds = Arrays.copyOf(bounds, 2 * bounds.length);
    }
    bounds[2 * parsed] = position - start;
    bounds[2 * parsed + 1] = (int) length;
    parsed++;
    position += (int) length + 2;
    return true;
  }

  /** Reads a line of one type byte and a number, and moves past it. */
  private long readLength(byte[] input, int end, String tooLong) {
    int first = position + 1;
    int at = position;
    int quick = 0;
    if (first < end && input[first] != '0' && input[position] != '\r') {
      for (at = first; at < end && at < first + 9 && input[at] >= '0' && input[at] <= '9'; at++) {
        quick = quick * 10 + input[at] - '0';
      }
    }
    int digitsEnd = at;
    while (at < end && input[at] != '\r') {
      at++;
    }
    if (at + 1 >= end) {
      if (end - position > MAX_LINE_BYTES) {
        throw new ProtocolException(tooLong);
      }
      return INCOMPLETE;
    }
    position = at + 2;
    if (at == digitsEnd && at > first) {
      return quick;
    }
    Long number = at < first ? null : Integers.parse(new Bytes(input, first, at - first));
    return number == null ? INVALID : Math.max(-1, number);
  }

  private Bytes @Nullable [] parseInline(byte[] input, int start, int end) {
    int newline = start;
    while (newline < end && input[newline] != '\n') {
      newline++;
    }
    if (newline == end) {
      if (end - start > MAX_LINE_BYTES) {
        throw new ProtocolException("too big inline request");
      }
      return null;
    }
    position = newline + 1;
    return InlineWords.split(new Bytes(input, start, newline - start));
  }
}
