package io.anabranch.server.porting;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.anabranch.server.text.Utf8;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The meaning of one record of JSON Lines. docs/import-export.md describes the form. */
final class JsonRecord {
  static final String KEY = "key";
  static final String TYPE = "type";
  static final String VALUE = "value";
  static final String DEADLINE = "expires_at_ms";
  static final String MEMBER_DEADLINES = "members_expire_at_ms";
  static final String PART = "part";
  static final String MORE = "more";
  static final String GONE = "gone";
  static final String BASE64 = "base64";

  private static final List<String> PROPERTIES =
      List.of(KEY, TYPE, VALUE, DEADLINE, MEMBER_DEADLINES, PART, MORE, GONE);

  /** In 1973. A smaller number is seconds or a duration, and would delete the key. */
  private static final long LEAST_DEADLINE_MS = 100_000_000_000L;

  private static final long LAST_MEMBER_DEADLINE_MS = (1L << 48) - 1;
  private static final int NUMBER_CHARS = 400;
  private static final Pattern INFINITY = Pattern.compile("(?i)[+-]?inf(inity)?");
  private static final Pattern DECIMAL =
      Pattern.compile("[+-]?(\\d+\\.?\\d*|\\.\\d+)([eE][+-]?\\d{1,4})?");

  private final Map<?, ?> properties;
  private final long line;

  /** The tree has maps, lists, nulls, and strings for all else. */
  JsonRecord(Map<?, ?> properties, long line) {
    this.properties = properties;
    this.line = line;
  }

  Piece toPiece() throws LineException {
    for (Object name : properties.keySet()) {
      if (!PROPERTIES.contains(name.toString())) {
        throw fault(
            "there is no property " + Text.quote(name.toString()),
            "a record has " + String.join(", ", PROPERTIES));
      }
    }
    String key = bytes(required(KEY), "the key");
    String word = required(TYPE).toString();
    Type type = Type.named(word.toLowerCase(Locale.ROOT));
    if (type == null) {
      throw fault("there is no type " + Text.quote(word), "use string, hash, set, zset or list");
    }
    Object given = properties.get(PART);
    int part = given == null ? 1 : (int) whole(given, PART, 1, Integer.MAX_VALUE, "count from 1");
    boolean last = !flag(MORE);
    if (type == Type.STRING && (part > 1 || !last || flag(GONE))) {
      throw fault("a string cannot be in parts", "give its value in one record");
    }
    long deadlineMs = flag(GONE) ? Piece.GONE : deadline(properties.get(DEADLINE), Long.MAX_VALUE);
    if (!last && deadlineMs != Piece.NEVER) {
      throw fault("the deadline is not in the key's last part", "move it there");
    }
    List<Member> members = withDeadlines(type, members(type));
    if (members.isEmpty() && part == 1) {
      throw fault("a " + type.word() + " cannot be empty", "remove the record");
    }
    return new Piece(key, type, members, part, last, deadlineMs);
  }

  private List<Member> members(Type type) throws LineException {
    Object value = required(VALUE);
    List<Member> members = new ArrayList<>();
    if (type == Type.STRING) {
      members.add(new Member(bytes(value, "a string's value"), ""));
    } else if (type.isPaired()) {
      for (Map.Entry<String, @Nullable Object> each : map(value, VALUE).entrySet()) {
        String mapped = bytes(each.getValue(), "a field's value or a score");
        members.add(new Member(each.getKey(), type == Type.ZSET ? score(mapped) : mapped));
      }
    } else if (value instanceof List<?> items) {
      for (Object item : items) {
        members.add(new Member(bytes(item, "a member"), ""));
      }
    } else {
      throw fault("the value of a " + type.word() + " is no array", "write [\"a\", \"b\"]");
    }
    return members;
  }

  private List<Member> withDeadlines(Type type, List<Member> members) throws LineException {
    Object given = properties.get(MEMBER_DEADLINES);
    if (given == null) {
      return members;
    }
    if (type != Type.HASH && type != Type.SET) {
      throw fault("only hashes and sets have " + MEMBER_DEADLINES, "remove it");
    }
    Map<String, @Nullable Object> times = map(given, MEMBER_DEADLINES);
    List<Member> timed = new ArrayList<>();
    for (Member member : members) {
      long deadlineMs = deadline(times.get(member.name()), LAST_MEMBER_DEADLINE_MS);
      timed.add(new Member(member.name(), member.value(), deadlineMs));
    }
    members.forEach(member -> times.remove(member.name()));
    if (!times.isEmpty()) {
      throw fault(
          Text.quoteBytes(times.keySet().iterator().next()) + " has a deadline and is no member",
          "add it to the value, or remove its deadline");
    }
    return timed;
  }

  private Map<String, @Nullable Object> map(Object value, String property) throws LineException {
    Map<String, @Nullable Object> map = new LinkedHashMap<>();
    if (value instanceof Map<?, ?> object) {
      for (Map.Entry<?, ?> each : object.entrySet()) {
        map.put(bytes(each.getKey(), "a name"), each.getValue());
      }
      return map;
    }
    for (Object item : value instanceof List<?> items ? items : List.of(value)) {
      if (!(item instanceof List<?> pair) || pair.size() != 2) {
        throw fault(
            property + " is no map", "write {\"name\": value, ...} or [[\"name\", value], ...]");
      }
      String name = bytes(pair.get(0), "a name");
      if (map.containsKey(name)) {
        throw fault(Text.quoteBytes(name) + " is there twice", "remove one");
      }
      map.put(name, pair.get(1));
    }
    return map;
  }

  private String bytes(@Nullable Object value, String what) throws LineException {
    String asBinary = "write binary data as {\"base64\": \"...\"}";
    if (value instanceof String text) {
      if (!Utf8.canEncode(text)) {
        throw fault(what + " has half of a surrogate pair", asBinary);
      }
      return Utf8.encode(text);
    }
    if (value instanceof Map<?, ?> map
        && map.size() == 1
        && map.get(BASE64) instanceof String code) {
      try {
        return new String(Base64.getDecoder().decode(code), ISO_8859_1);
      } catch (IllegalArgumentException problem) {
        throw fault(Text.quote(code) + " is not base64", "use A-Z, a-z, 0-9, + and /");
      }
    }
    throw fault(
        what + " is " + (value == null ? "null" : "nested JSON"),
        "put text in quotes, and " + asBinary);
  }

  /** Refuses here what ZADD would refuse after other keys had been written. */
  private String score(String text) throws LineException {
    if (INFINITY.matcher(text).matches()) {
      return text.startsWith("-") ? "-inf" : "inf";
    }
    if (isDecimal(text)) {
      double score = Double.parseDouble(text);
      if (Double.isFinite(score) && (score != 0 || new BigDecimal(text).signum() == 0)) {
        return text;
      }
    }
    throw fault(Text.quoteBytes(text) + " is no score", "write a number such as 0.1, or inf");
  }

  private long deadline(@Nullable Object value, long most) throws LineException {
    String fix = "give whole milliseconds since 1970 (not seconds), or leave it out";
    return value == null ? Piece.NEVER : whole(value, "deadline", LEAST_DEADLINE_MS, most, fix);
  }

  private long whole(Object value, String what, long least, long most, String fix)
      throws LineException {
    if (value instanceof String text && isDecimal(text)) {
      BigDecimal number = new BigDecimal(text);
      if (number.stripTrailingZeros().scale() <= 0
          && number.compareTo(BigDecimal.valueOf(least)) >= 0
          && number.compareTo(BigDecimal.valueOf(most)) <= 0) {
        return number.longValueExact();
      }
    }
    throw fault(Text.quote(value.toString()) + " is no " + what, fix);
  }

  private static boolean isDecimal(String text) {
    return text.length() <= NUMBER_CHARS && DECIMAL.matcher(text).matches();
  }

  private boolean flag(String name) throws LineException {
    Object value = properties.get(name);
    if (value != null && !value.equals("true") && !value.equals("false")) {
      throw fault(name + " is " + Text.quote(value.toString()), "write true or false");
    }
    return "true".equals(value);
  }

  private Object required(String name) throws LineException {
    Object value = properties.get(name);
    if (value == null) {
      throw fault("the record has no " + name, "each needs a key, a type and a value");
    }
    return value;
  }

  private LineException fault(String cause, String fix) {
    return new LineException(line, cause, fix);
  }
}
