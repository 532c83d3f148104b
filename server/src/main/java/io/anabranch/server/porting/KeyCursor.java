package io.anabranch.server.porting;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** How far one key has been read: asks for its next page, and gathers pages into pieces. */
final class KeyCursor {
  /** Few at first, since nothing tells how large members are before some are read. */
  private static final int FIRST_COUNT = 32;

  private static final int GROWTH = 4;

  final String key;
  final Type type;
  private final List<Member> members = new ArrayList<>();
  private String cursor = "0";
  private long index;
  private int count = FIRST_COUNT;
  private int parts;
  private boolean ended;

  KeyCursor(String key, Type type) {
    this.key = key;
    this.type = type;
  }

  List<String> request() {
    return switch (type) {
      case STRING -> List.of("GET", key);
      case LIST -> List.of("LRANGE", key, Long.toString(index), Long.toString(index + count - 1));
      case HASH -> scan("HSCAN");
      case SET -> scan("SSCAN");
      case ZSET -> scan("ZSCAN");
    };
  }

  /** Takes the reply to {@link #request}, and returns the members in it. */
  List<Member> parse(Pipeline from, @Nullable Object reply) throws IOException {
    if (type == Type.STRING) {
      ended = true;
      return reply == null ? List.of() : List.of(new Member(from.as(String.class, reply), ""));
    }
    List<?> items = from.as(List.class, reply);
    if (type == Type.LIST) {
      ended = items.size() < count;
      index += items.size();
    } else {
      cursor = from.as(String.class, items.get(0));
      ended = cursor.equals("0");
      items = from.as(List.class, items.get(1));
    }
    List<Member> page = new ArrayList<>();
    for (int i = 0; i < items.size(); i += type.isPaired() ? 2 : 1) {
      String value = type.isPaired() ? from.as(String.class, items.get(i + 1)) : "";
      page.add(new Member(from.as(String.class, items.get(i)), value));
    }
    long eachBytes = 1 + page.stream().mapToLong(Member::bytes).sum() / Math.max(1, page.size());
    long fitting = Math.max(1, Piece.FULL_BYTES / eachBytes);
    count = (int) Math.min(fitting, Math.min(Piece.FULL_MEMBERS, GROWTH * count));
    return page;
  }

  void gather(Member member) {
    members.add(member);
  }

  boolean hasEnded() {
    return ended;
  }

  boolean hasMoreThanAPiece() {
    return Piece.fitting(members) < members.size();
  }

  boolean isEmpty() {
    return members.isEmpty() && parts == 0;
  }

  boolean hasGivenPieces() {
    return parts > 0;
  }

  Piece take(boolean last, long deadlineMs) {
    List<Member> front = members.subList(0, Piece.fitting(members));
    List<Member> taken = deadlineMs == Piece.GONE ? List.of() : List.copyOf(front);
    front.clear();
    return new Piece(key, type, taken, ++parts, last, deadlineMs);
  }

  private List<String> scan(String command) {
    return List.of(command, key, cursor, "COUNT", Integer.toString(count));
  }
}
