package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.number.Integers;
import io.anabranch.engine.number.Scores;
import java.util.Arrays;
import java.util.List;

/** The words of the command that is running, read as its handler needs them. */
abstract class Arguments {
  static final int MAX_QUOTED_BYTES = 128;

  Bytes[] words = new Bytes[0];

  /** The number of words, the command's name included. */
  int count() {
    return words.length;
  }

  Bytes arg(int index) {
    return words[index];
  }

  /** The words from this one on. */
  List<Bytes> args(int from) {
    return Arrays.asList(words).subList(from, words.length);
  }

  /** Whether the argument is this lower-case word, in any case. */
  boolean is(int index, String word) {
    return isWord(words[index], word);
  }

  /** Which of these lower-case words the argument is; any other is a syntax error. */
  String choice(int index, List<String> choices) {
    return choices.stream()
        .filter(choice -> is(index, choice))
        .findFirst()
        .orElseThrow(CommandException::syntax);
  }

  /** The start of an argument, for an error message. */
  String quote(int index) {
    return words[index].slice(0, Math.min(words[index].length(), MAX_QUOTED_BYTES)).toString();
  }

  long integer(int index) {
    return integer(index, Long.MIN_VALUE, "value is not an integer or out of range");
  }

  long integer(int index, long least, String otherwise) {
    Long value = Integers.parse(words[index]);
    if (value == null || value < least) {
      throw CommandException.error(otherwise);
    }
    return value;
  }

  double score(int index, String otherwise) {
    double score = Scores.parse(words[index]);
    if (Double.isNaN(score)) {
      throw CommandException.error(otherwise);
    }
    return score;
  }

  static boolean isWord(Bytes text, String lowerCase) {
    if (text.length() != lowerCase.length()) {
      return false;
    }
    for (int i = 0; i < text.length(); i++) {
      int letter = text.at(i);
      if ((letter >= 'A' && letter <= 'Z' ? letter | 0x20 : letter) != lowerCase.charAt(i)) {
        return false;
      }
    }
    return true;
  }
}
