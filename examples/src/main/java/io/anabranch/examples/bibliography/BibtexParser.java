package io.anabranch.examples.bibliography;

import java.text.Normalizer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads BibTeX. Abbreviations that the text defines are expanded, and others, such as the months,
 * are kept. A fault is an {@link IllegalArgumentException} that names its line.
 */
final class BibtexParser {
  private static final int MAX_VALUE_CHARS = 100_000;
  private static final int MAX_GROWTH = 8;

  /** As in biber, a percent sign between entries or fields begins a comment. */
  private static final Pattern SKIPPED = Pattern.compile("(?:[\\s\\h]++|%[^\r\n]*+)*+");

  private static final Pattern START =
      Pattern.compile(
          "%[^\r\n]*+|@[\\s\\h]*+([a-zA-Z]++)[\\s\\h]*+([{(])|(?<![^\r\n])@(?!(?i:comment))");
  private static final Pattern NAME = Pattern.compile("[\\p{L}\\p{N}_:.+/&!-]++");
  private static final Pattern TAG = Pattern.compile("[^\\s\\h,{}]++");

  /** Text in braces, or an abbreviation. */
  private record Piece(String text, boolean isAbbreviation) {}

  private final String text;
  private final Map<String, List<Piece>> abbreviations = new HashMap<>();
  private int at;
  private long valueChars;

  private BibtexParser(String text) {
    this.text = text;
  }

  /** Tells {@code leftOut} of what has no place in the bibliography. */
  static List<Entry> parse(String text, Consumer<String> leftOut) {
    return new BibtexParser(text).entries(leftOut);
  }

  /** A field's value from what would stand between its braces. */
  static String braced(String content) {
    BibtexParser parser = new BibtexParser("{" + content + "}");
    parser.expect('{');
    String inside = parser.delimited('}');
    if (parser.at < parser.text.length()) {
      throw new IllegalArgumentException("the braces do not balance in " + content);
    }
    return format(List.of(new Piece(inside, false)));
  }

  static String fieldName(String name) {
    if (!NAME.matcher(name).matches()) {
      throw new IllegalArgumentException("'" + name + "' is no name of a field");
    }
    return name.toLowerCase(Locale.ROOT);
  }

  static int lineAt(String text, int index) {
    return (int) (text.substring(0, index) + ".").lines().count();
  }

  private List<Entry> entries(Consumer<String> leftOut) {
    List<Entry> entries = new ArrayList<>();
    Matcher start = START.matcher(text);
    while (start.find(at)) {
      at = start.end();
      if (start.group().startsWith("%")) {
        continue;
      }
      if (start.group(1) == null) {
        throw fault(at, "expected a type and a brace after the @");
      }
      String type = start.group(1).toLowerCase(Locale.ROOT);
      char close = start.group(2).equals("{") ? '}' : ')';
      switch (type) {
        case "comment" -> delimited(close);
        case "preamble" -> {
          leftOut.accept("line " + lineAt(text, at) + ": the @preamble is left out");
          value();
          expect(close);
        }
        case "string" -> abbreviations.putAll(fields(close));
        default -> entries.add(entry(type, close));
      }
    }
    return entries;
  }

  private Entry entry(String type, char close) {
    int start = at;
    String tag = token(TAG, "a tag");
    if (peek() != close) {
      expect(',');
    }
    NavigableMap<String, String> fields = new TreeMap<>();
    fields(close).forEach((name, pieces) -> fields.put(name, format(pieces)));
    try {
      return new Entry(type, tag, fields);
    } catch (IllegalArgumentException problem) {
      throw fault(start, String.valueOf(problem.getMessage()));
    }
  }

  private Map<String, List<Piece>> fields(char close) {
    Map<String, List<Piece>> fields = new HashMap<>();
    while (!take(close)) {
      String name = fieldName(token(NAME, "a field's name or " + close));
      int start = at;
      expect('=');
      List<Piece> value = value();
      if (!fields.computeIfAbsent(name, key -> value).equals(value)) {
        throw fault(start, "the field " + name + " has a second value; merge the two");
      }
      if (peek() != close) {
        expect(',');
      }
    }
    return fields;
  }

  private List<Piece> value() {
    List<Piece> pieces = new ArrayList<>();
    long size = 0;
    do {
      for (Piece piece : operand()) {
        size += piece.text.length() + 1;
        pieces.add(piece);
      }
      // Abbreviations that are made of each other double at each step.
      if (size > MAX_VALUE_CHARS) {
        throw fault(at, "a value has more than " + MAX_VALUE_CHARS + " characters");
      }
    } while (take('#'));
    valueChars += size;
    if (valueChars > MAX_GROWTH * ((long) text.length() + MAX_VALUE_CHARS)) {
      throw fault(at, "abbreviations make the file over " + MAX_GROWTH + " times as long");
    }
    return pieces;
  }

  private List<Piece> operand() {
    if (take('{')) {
      return List.of(new Piece(delimited('}'), false));
    }
    if (take('"')) {
      return List.of(new Piece(delimited('"'), false));
    }
    String word = token(NAME, "a value in braces or straight quotes");
    return abbreviations.getOrDefault(
        word.toLowerCase(Locale.ROOT), List.of(new Piece(word, !word.matches("\\d.*"))));
  }

  /** Up to the closing character that is outside braces. */
  private String delimited(char close) {
    int start = at;
    for (int depth = 0; at < text.length() && depth >= 0; at++) {
      char next = text.charAt(at);
      if (next == close && depth == 0) {
        return text.substring(start, at++);
      }
      if (Character.isISOControl(next) && !Character.isWhitespace(next)) {
        throw fault(at, "there is a control character, as after a wrong --encoding");
      }
      depth += next == '{' ? 1 : next == '}' ? -1 : 0;
    }
    throw fault(start, "what opens here has no closing " + close);
  }

  private static String format(List<Piece> pieces) {
    List<String> parts = new ArrayList<>();
    StringBuilder run = new StringBuilder();
    for (Piece piece : pieces) {
      if (piece.isAbbreviation) {
        if (!run.isEmpty()) {
          parts.add("{" + run + "}");
          run.setLength(0);
        }
        parts.add(piece.text);
      } else {
        run.append(piece.text);
      }
    }
    if (parts.isEmpty() || !run.isEmpty()) {
      parts.add("{" + (parts.isEmpty() ? run.toString().strip() : run) + "}");
    }
    return Normalizer.normalize(String.join(" # ", parts), Normalizer.Form.NFC)
        .replaceAll("[\\p{javaWhitespace}\\h]+", " ");
  }

  private String token(Pattern pattern, String expected) {
    peek();
    Matcher token = pattern.matcher(text).region(at, text.length());
    if (!token.lookingAt()) {
      throw fault(at, "expected " + expected);
    }
    at = token.end();
    return token.group();
  }

  private void expect(char wanted) {
    if (!take(wanted)) {
      throw fault(at, "expected " + (wanted == ',' ? "a comma" : wanted));
    }
  }

  private boolean take(char wanted) {
    boolean found = peek() == wanted;
    at += found ? 1 : 0;
    return found;
  }

  private int peek() {
    Matcher skipped = SKIPPED.matcher(text).region(at, text.length());
    at = skipped.lookingAt() ? skipped.end() : at;
    return at < text.length() ? text.charAt(at) : -1;
  }

  private IllegalArgumentException fault(int index, String problem) {
    return new IllegalArgumentException("line " + lineAt(text, index) + ": " + problem);
  }
}
