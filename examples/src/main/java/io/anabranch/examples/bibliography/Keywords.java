package io.anabranch.examples.bibliography;

import java.text.Normalizer;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SortedSet;
import java.util.TreeSet;

/** The words by which a text is found, without case, accents or LaTeX's markup. */
final class Keywords {
  private static final Map<String, String> LETTERS =
      Map.of("ß", "ss", "ø", "o", "ł", "l", "æ", "ae", "œ", "oe", "ı", "i");

  private Keywords() {}

  static SortedSet<String> of(String text) {
    String plain =
        Normalizer.normalize(text, Normalizer.Form.NFKD)
            .toLowerCase(Locale.ROOT)
            .replaceAll("\\\\aa\\b\\s*", "a")
            .replaceAll("\\\\(ss|ae|oe|[ijlo])\\b\\s*", "$1")
            .replaceAll("\\\\[a-z]+\\s*|\\\\[\"'`^~=.-]|[{}\\p{M}]", "");
    for (Map.Entry<String, String> letter : LETTERS.entrySet()) {
      plain = plain.replace(letter.getKey(), letter.getValue());
    }
    SortedSet<String> words = new TreeSet<>(List.of(plain.split("[^\\p{L}\\p{N}]+", -1)));
    words.remove("");
    return words;
  }
}
