package io.anabranch.examples.console;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Splits a line at spaces outside quotes. A backslash is an ordinary character, as LaTeX needs. */
final class Words {
  private static final Pattern PART =
      Pattern.compile("\\G(?:(\\s+)|\"([^\"]*)\"|'([^']*)'|([^\\s\"']+))");

  private Words() {}

  static List<String> of(String line) {
    List<String> words = new ArrayList<>();
    Matcher part = PART.matcher(line);
    int end = 0;
    boolean inWord = false;
    while (part.find()) {
      end = part.end();
      String text =
          Stream.of(part.group(2), part.group(3), part.group(4))
              .filter(Objects::nonNull)
              .findFirst()
              .orElse(null);
      if (text != null) {
        words.add(inWord ? words.remove(words.size() - 1) + text : text);
      }
      inWord = text != null;
    }
    if (end < line.length()) {
      throw new IllegalArgumentException("the quote in column " + (end + 1) + " is not closed");
    }
    return words;
  }
}
