package io.anabranch.engine.bytes;

/** Redis's patterns: {@code *}, {@code ?}, {@code [a-z]}, {@code [^a]} and backslash escapes. */
public record Glob(Bytes pattern) {
  public static final Glob ANY = new Glob(Bytes.of("*"));

  /** Goes back only to the last star, so no pattern takes more than quadratic time. */
  public boolean matches(Bytes text) {
    int at = 0;
    int afterStar = -1;
    int starText = 0;
    for (int index = 0; index < text.length(); ) {
      if (at < pattern.length() && pattern.at(at) == '*') {
        afterStar = ++at;
        starText = index;
        if (at == pattern.length()) {
          return true;
        }
        continue;
      }
      at = at < pattern.length() ? matchOne(at, text.at(index)) : -1;
      if (at >= 0) {
        index++;
      } else if (afterStar >= 0) {
        at = afterStar;
        index = ++starText;
      } else {
        return false;
      }
    }
    while (at < pattern.length() && pattern.at(at) == '*') {
      at++;
    }
    return at == pattern.length();
  }

  /** Where the pattern goes on if its element at {@code at} matches the byte, or else -1. */
  private int matchOne(int at, byte value) {
    byte element = pattern.at(at);
    if (element == '[') {
      return matchClass(at + 1, value);
    }
    int literal = element == '\\' && at + 1 < pattern.length() ? at + 1 : at;
    return element == '?' || pattern.at(literal) == value ? literal + 1 : -1;
  }

  private int matchClass(int start, byte value) {
    boolean negated = start < pattern.length() && pattern.at(start) == '^';
    boolean found = false;
    int at = negated ? start + 1 : start;
    for (; at < pattern.length() && pattern.at(at) != ']'; at++) {
      byte first = pattern.at(at);
      if (first == '\\' && at + 1 < pattern.length()) {
        found |= pattern.at(++at) == value;
      } else if (at + 2 < pattern.length() && pattern.at(at + 1) == '-') {
        at += 2;
        found |=
            value >= Math.min(first, pattern.at(at)) && value <= Math.max(first, pattern.at(at));
      } else {
        found |= first == value;
      }
    }
    return found != negated ? Math.min(at + 1, pattern.length()) : -1;
  }
}
