package io.anabranch.examples.bibliography;

import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * One reference.
 *
 * @param fields by their names in lower case; each value is in BibTeX's syntax, such as <code>
 *     {A title}</code> or <code>jan # {~1}</code>
 */
record Entry(String type, String tag, NavigableMap<String, String> fields) {
  private static final Pattern TAG = Pattern.compile("[^\\s\\h\\p{C},{}\"#%\\\\=]{1,200}");
  private static final List<String> LEADING = List.of("author", "editor", "title");

  Entry {
    checkTag(tag);
  }

  static String checkTag(String tag) {
    if (!TAG.matcher(tag).matches()) {
      throw new IllegalArgumentException(
          "'"
              + tag
              + "' is no tag: it needs 1 to 200 characters, and no space or any of ,{}\"#%\\=");
    }
    return tag;
  }

  /** Its lines in BibTeX. */
  List<String> format() {
    List<String> lines = new ArrayList<>(List.of("@" + type + "{" + tag + ","));
    Stream.concat(LEADING.stream().filter(fields::containsKey), fields.keySet().stream())
        .distinct()
        .forEach(name -> lines.add("  " + name + " = " + fields.get(name) + ","));
    lines.add("}");
    return lines;
  }
}
