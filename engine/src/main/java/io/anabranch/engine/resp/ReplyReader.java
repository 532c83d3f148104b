package io.anabranch.engine.resp;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The client's side of the protocol, for tools, and for a node that asks a holder. A reply is read
 * as null, a {@code Long}, a {@code String} of one character a byte, a {@link Failure}, or a {@code
 * List} of these; a map is a list of its keys and values in turn.
 */
public final class ReplyReader {
  /** An error reply. */
  public record Failure(String message) {}

  private static final int MAX_DEPTH = 1024;
  private static final int MAX_LINE_BYTES = 1 << 20;

  private ReplyReader() {}

  public static Bytes request(List<String> words) {
    ByteWriter out = new ByteWriter();
    new Reply(out).array(words.stream().map(Bytes::of).toList());
    return out.view();
  }

  /** For a reply that is known to be whole. */
  public static @Nullable Object read(Bytes reply) {
    try {
      return read(new ByteArrayInputStream(reply.array(), reply.offset(), reply.length()));
    } catch (IOException problem) {
      throw new MalformedException(String.valueOf(problem.getMessage()));
    }
  }

  public static @Nullable Object read(InputStream in) throws IOException {
    try {
      return read(in, 0);
    } catch (NumberFormatException problem) {
      throw new IOException("a reply has a malformed number", problem);
    }
  }

  private static @Nullable Object read(InputStream in, int depth) throws IOException {
    if (depth > MAX_DEPTH) {
      throw new IOException("a reply is nested more than " + MAX_DEPTH + " deep");
    }
    String line = readLine(in);
    String rest = line.substring(1);
    return switch (line.charAt(0)) {
      case '+', ',' -> rest;
      case '-' -> new Failure(rest);
      case ':' -> Long.valueOf(rest);
      case '_' -> null;
      case '$', '=' -> readBulk(in, Integer.parseInt(rest));
      case '*', '~', '>' -> readItems(in, Integer.parseInt(rest), depth);
      case '%' -> readItems(in, 2 * Integer.parseInt(rest), depth);
      default -> throw new IOException("a reply has an unknown type");
    };
  }

  private static @Nullable String readBulk(InputStream in, int length) throws IOException {
    if (length < 0) {
      return null;
    }
    String value = Bytes.of(in.readNBytes(length)).toString();
    in.skipNBytes(2);
    return value;
  }

  private static @Nullable List<@Nullable Object> readItems(InputStream in, int count, int depth)
      throws IOException {
    List<@Nullable Object> items = new ArrayList<>();
    while (items.size() < count) {
      items.add(read(in, depth + 1));
    }
    return count < 0 ? null : items;
  }

  private static String readLine(InputStream in) throws IOException {
    StringBuilder line = new StringBuilder();
    for (int next = in.read(); next != '\r' || line.isEmpty(); next = in.read()) {
      if (next < 0) {
        throw new EOFException("the connection ended before the reply did");
      }
      if (line.length() == MAX_LINE_BYTES) {
        throw new IOException("a reply has a line without end");
      }
      line.append((char) next);
    }
    in.skipNBytes(1);
    return line.toString();
  }
}
