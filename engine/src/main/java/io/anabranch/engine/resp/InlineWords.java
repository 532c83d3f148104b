package io.anabranch.engine.resp;

import io.anabranch.engine.bytes.Bytes;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;

/** The words of a request typed as one line, with quotes and escapes as redis-cli takes them. */
final class InlineWords {
  private final String line;
  private int at;

  private InlineWords(String line) {
    this.line = line;
  }

  static Bytes[] split(Bytes line) {
    InlineWords words = new InlineWords(line.toString());
    List<Bytes> found = new ArrayList<>();
    while (words.skipSpaces()) {
      found.add(Bytes.of(words.readWord()));
    }
    return found.toArray(Bytes[]::new);
  }

  private boolean skipSpaces() {
    while (at < line.length() && atSpace()) {
      at++;
    }
    return at < line.length();
  }

  private boolean atSpace() {
    return " \t\r\u000B\f".indexOf(line.charAt(at)) >= 0;
  }

  private String readWord() {
    StringBuilder word = new StringBuilder();
    while (at < line.length() && !atSpace()) {
      char next = line.charAt(at++);
      if (next == '"' || next == '\'') {
        readQuoted(next, word);
      } else {
        word.append(next);
      }
    }
    return word.toString();
  }

  private void readQuoted(char quote, StringBuilder word) {
    while (at < line.length() && line.charAt(at) != quote) {
      char next = line.charAt(at++);
      boolean escapes =
          next == '\\' && at < line.length() && (quote == '"' || line.charAt(at) == quote);
      word.append(escapes ? readEscaped() : next);
    }
    at++;
    if (at > line.length() || (at < line.length() && !atSpace())) {
      throw new ProtocolException("unbalanced quotes in request");
    }
  }

  private char readEscaped() {
    char code = line.charAt(at++);
    if (code == 'x'
        && at + 1 < line.length()
        && HexFormat.isHexDigit(line.charAt(at))
        && HexFormat.isHexDigit(line.charAt(at + 1))) {
      at += 2;
      return (char) HexFormat.fromHexDigits(line, at - 2, at);
    }
    int known = "nrtba".indexOf(code);
    return known < 0 ? code : "\n\r\t\b\007".charAt(known);
  }
}
