package io.anabranch.server.porting;

import io.anabranch.engine.resp.ReplyReader.Failure;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Replaces keys at a node, each in one transaction unless it is too large for that. */
final class NodeWriter implements Piece.Sink {
  private static final int TRANSACTION_BYTES = 1 << 20;
  private static final int UNANSWERED_BYTES = 256 << 10;

  /** What a word costs beside its content. */
  private static final int WORD_BYTES = 16;

  private final Pipeline node;
  private final Summary summary;
  private final NodeScopes scopes;
  private final Map<Type, MemberExpiry> memberExpiry;

  /** The key of each command whose reply is due. */
  private final Deque<String> unanswered = new ArrayDeque<>();

  private long unansweredBytes;
  private long transactionBytes;

  NodeWriter(Pipeline node, Summary summary) throws IOException {
    this.node = node;
    this.summary = summary;
    memberExpiry = MemberExpiry.of(node);
    scopes = NodeScopes.of(node);
  }

  @Override
  public void accept(Piece piece) throws IOException {
    if (piece.type() == Type.STRING) {
      writeString(piece);
    } else {
      writeCollection(piece);
    }
    if (!piece.last() || piece.deadlineMs() == Piece.GONE) {
      return;
    }
    if (piece.deadlineMs() != Piece.NEVER && piece.deadlineMs() <= System.currentTimeMillis()) {
      summary.count("Keys that had already expired", Text.quoteBytes(piece.key()));
    } else {
      summary.carried(piece.type());
    }
  }

  /** Returns once the node has accepted all that was written. */
  void flush() throws IOException {
    while (!unanswered.isEmpty()) {
      requireAccepted(unanswered.remove(), node.read());
    }
    unansweredBytes = 0;
  }

  /** Adds to a problem what it means once writing has begun. */
  static IOException unfinished(IOException problem) {
    return new IOException(
        problem.getMessage() + " (some keys may have been imported; it is safe to import again)",
        problem);
  }

  private void writeString(Piece piece) throws IOException {
    List<String> words =
        new ArrayList<>(List.of("SET", piece.key(), piece.members().get(0).name()));
    if (piece.deadlineMs() != Piece.NEVER) {
      words.addAll(List.of("PXAT", Long.toString(piece.deadlineMs())));
    }
    send(piece.key(), words);
  }

  private void writeCollection(Piece piece) throws IOException {
    String key = piece.key();
    if (piece.part() == 1) {
      begin(key);
      send(key, List.of("DEL", key));
    }
    List<Member> members = piece.members();
    for (int from = 0; from < members.size(); ) {
      if (transactionBytes >= TRANSACTION_BYTES) {
        mark(key, "EXEC");
        begin(key);
      }
      int to = from + Piece.fitting(members.subList(from, members.size()));
      send(key, adding(piece, members.subList(from, to)));
      writeDeadlines(piece, members.subList(from, to));
      from = to;
    }
    if (piece.last()) {
      // Set any earlier, it could pass between two pieces and leave the rest without one.
      if (piece.deadlineMs() != Piece.NEVER) {
        send(key, List.of("PEXPIREAT", key, Long.toString(piece.deadlineMs())));
      }
      mark(key, "EXEC");
    }
  }

  private static List<String> adding(Piece piece, List<Member> members) {
    String command =
        switch (piece.type()) {
          case HASH -> "HSET";
          case SET -> "SADD";
          case ZSET -> "ZADD";
          case LIST -> "RPUSH";
          case STRING -> throw new IllegalArgumentException("a string has no members");
        };
    List<String> words = new ArrayList<>(List.of(command, piece.key()));
    for (Member member : members) {
      switch (piece.type()) {
        case HASH -> Collections.addAll(words, member.name(), member.value());
        case ZSET -> Collections.addAll(words, member.value(), member.name());
        default -> words.add(member.name());
      }
    }
    return words;
  }

  private void writeDeadlines(Piece piece, List<Member> members) throws IOException {
    MemberExpiry expiry = memberExpiry.get(piece.type());
    Map<Long, List<Member>> byDeadline = new TreeMap<>();
    for (Member member : members) {
      if (member.deadlineMs() == Piece.NEVER) {
        continue;
      }
      if (expiry == null) {
        summary.count(
            "Left out, members' deadlines, which the node does not support",
            Text.quoteBytes(member.name()) + " of " + Text.quoteBytes(piece.key()));
      }
      byDeadline.computeIfAbsent(member.deadlineMs(), unused -> new ArrayList<>()).add(member);
    }
    if (expiry != null) {
      for (Map.Entry<Long, List<Member>> each : byDeadline.entrySet()) {
        send(piece.key(), expiry.set(piece.key(), each.getKey(), each.getValue()));
      }
    }
  }

  private void begin(String key) throws IOException {
    transactionBytes = 0;
    mark(key, "MULTI");
  }

  /** A spread set lies in many shards, and a transaction in one. */
  private void mark(String key, String word) throws IOException {
    if (!scopes.isSpreadSet(key)) {
      send(key, List.of(word));
    }
  }

  private void send(String key, List<String> words) throws IOException {
    node.add(words);
    unanswered.add(key);
    long bytes = words.stream().mapToLong(word -> (long) word.length() + WORD_BYTES).sum();
    transactionBytes += bytes;
    unansweredBytes += bytes;
    if (unansweredBytes >= UNANSWERED_BYTES) {
      flush();
    }
  }

  private static void requireAccepted(String key, @Nullable Object reply) throws IOException {
    if (reply instanceof Failure failure) {
      throw new IOException(
          "the node refused key " + Text.quoteBytes(key) + ": " + failure.message());
    }
    if (reply instanceof List<?> replies) {
      for (Object each : replies) {
        requireAccepted(key, each);
      }
    }
  }
}
