package io.anabranch.engine.script;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Splits JSON into tokens. Like cjson, it also takes hexadecimal numbers, infinity and NaN. */
final class JsonTokens {
  /** The letters that may follow a backslash, and the characters that they stand for. */
  static final String ESCAPES = "\"\\/bfnrt";

  static final String ESCAPED = "\"\\/\b\f\n\r\t";

  /** Named as in cjson's errors, after "T_". */
  enum Token {
    OBJ_BEGIN,
    OBJ_END,
    ARR_BEGIN,
    ARR_END,
    STRING,
    NUMBER,
    BOOLEAN,
    NULL,
    COLON,
    COMMA,
    END,
    ERROR
  }

  private static final Pattern NUMERAL =
      Pattern.compile(
          "(?i)([-+]?)(?:(0x[0-9a-f]++)|((?:\\d++\\.?\\d*+|\\.\\d++)(?:e[-+]?\\d++)?)|(inf(?:inity)?)|nan)");
  private static final int UNICODE_ESCAPE_CHARS = 6;

  private final String json;
  private final Matcher numerals;
  private final ByteWriter string = new ByteWriter();
  private Token token = Token.END;
  private String problem = "";
  private double number;
  private int start;
  private int at;

  JsonTokens(String latin1) {
    json = latin1;
    numerals = NUMERAL.matcher(json);
  }

  Token next() {
    while (at < json.length() && " \t\r\n".indexOf(json.charAt(at)) >= 0) {
      at++;
    }
    start = at;
    token =
        switch (take()) {
          case '\0' -> Token.END;
          case '{' -> Token.OBJ_BEGIN;
          case '}' -> Token.OBJ_END;
          case '[' -> Token.ARR_BEGIN;
          case ']' -> Token.ARR_END;
          case ':' -> Token.COLON;
          case ',' -> Token.COMMA;
          case '"' -> readString();
          default -> readWord();
        };
    return token;
  }

  Token current() {
    return token;
  }

  Bytes string() {
    return string.view();
  }

  double number() {
    return number;
  }

  boolean isTrue() {
    return json.charAt(start) == 't';
  }

  /** Where the token starts, counting from 1. */
  int position() {
    return start + 1;
  }

  LuaError unexpected(String expected) {
    String found = token == Token.ERROR ? problem : "T_" + token;
    return LuaError.of(
        "Expected " + expected + " but found " + found + " at character " + position());
  }

  private char take() {
    return at++ < json.length() ? json.charAt(at - 1) : '\0';
  }

  private Token readWord() {
    if (skip("true") || skip("false")) {
      return Token.BOOLEAN;
    }
    if (skip("null")) {
      return Token.NULL;
    }
    char first = json.charAt(start);
    if (first == '.' || !numerals.region(start, json.length()).lookingAt()) {
      return fail(first == '-' || first == '+' ? "invalid number" : "invalid token", start);
    }
    at = numerals.end();
    if (numerals.start(2) >= 0) {
      number = Double.parseDouble(numerals.group() + "p0");
    } else if (numerals.start(3) >= 0) {
      number = Double.parseDouble(numerals.group());
    } else {
      number =
          Double.parseDouble(numerals.group(1) + (numerals.start(4) >= 0 ? "Infinity" : "NaN"));
    }
    return Token.NUMBER;
  }

  private boolean skip(String word) {
    boolean found = json.startsWith(word, start);
    if (found) {
      at = start + word.length();
    }
    return found;
  }

  private Token readString() {
    string.truncate(0);
    for (char next = take(); next != '"'; next = take()) {
      int from = at - 1;
      if (next == '\0') {
        return fail("unexpected end of string", from);
      }
      if (next != '\\') {
        string.writeByte(next);
        continue;
      }
      char letter = take();
      if (ESCAPES.indexOf(letter) >= 0) {
        string.writeByte(ESCAPED.charAt(ESCAPES.indexOf(letter)));
      } else if (letter != 'u') {
        return fail("invalid escape code", from);
      } else if (!readUnicode(from)) {
        return fail("invalid unicode escape code", from);
      }
    }
    return Token.STRING;
  }

  private boolean readUnicode(int from) {
    int codePoint = codeUnit(from);
    at = from + UNICODE_ESCAPE_CHARS;
    if (codePoint < 0 || Character.isLowSurrogate((char) codePoint)) {
      return false;
    }
    if (Character.isHighSurrogate((char) codePoint)) {
      char low = (char) codeUnit(at);
      if (!Character.isLowSurrogate(low)) {
        return false;
      }
      codePoint = Character.toCodePoint((char) codePoint, low);
      at += UNICODE_ESCAPE_CHARS;
    }
    string.write(Bytes.of(Character.toString(codePoint).getBytes(StandardCharsets.UTF_8)));
    return true;
  }

  /** The value of the escape that starts here, or -1 if none does. */
  private int codeUnit(int from) {
    int end = from + UNICODE_ESCAPE_CHARS;
    boolean valid =
        end <= json.length()
            && json.startsWith("\\u", from)
            && json.substring(from + 2, end).chars().allMatch(HexFormat::isHexDigit);
    return valid ? HexFormat.fromHexDigits(json, from + 2, end) : -1;
  }

  private Token fail(String reason, int where) {
    problem = reason;
    start = where;
    return Token.ERROR;
  }
}
