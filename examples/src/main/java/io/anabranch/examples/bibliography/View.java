package io.anabranch.examples.bibliography;

import io.anabranch.api.Values;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;

/**
 * The bibliography as it reads, either with its pending changes or without. Its keys:
 *
 * <pre>
 * bib:tags       a map from a tag, in lower case, to an entry's id
 * bib:entry:ID   a map: tag, type, and for each field both field:NAME and words:NAME
 * bib:word:WORD  a set of ids
 * </pre>
 */
record View(Values values) {
  static final String TAGS = "bib:tags";
  static final String FIELD = "field:";
  static final String WORDS = "words:";

  static String keyOf(String id) {
    return "bib:entry:" + id;
  }

  Optional<String> idOf(String tag) {
    // As in Lua, only ASCII has case.
    return values
        .map(TAGS)
        .get(
            Pattern.compile("[A-Z]")
                .matcher(tag)
                .replaceAll(letter -> letter.group().toLowerCase(Locale.ROOT)));
  }

  /** In the order of their tags. */
  List<String> ids() {
    return List.copyOf(new TreeMap<>(values.map(TAGS).entries()).values());
  }

  Optional<Entry> entry(String id) {
    Map<String, String> stored = values.map(keyOf(id)).entries();
    String type = stored.get("type");
    String tag = stored.get("tag");
    NavigableMap<String, String> fields = new TreeMap<>();
    stored.forEach(
        (name, value) -> {
          if (name.startsWith(FIELD)) {
            fields.put(name.substring(FIELD.length()), value);
          }
        });
    return type == null || tag == null
        ? Optional.empty()
        : Optional.of(new Entry(type, tag, fields));
  }

  List<Entry> entries() {
    return ids().stream().flatMap(id -> entry(id).stream()).toList();
  }

  /** The ids of the entries that have all the words. */
  Set<String> search(String query) {
    Set<String> found = null;
    for (String word : Keywords.of(query)) {
      Set<String> having = new HashSet<>(values.set("bib:word:" + word).members());
      if (found != null) {
        having.retainAll(found);
      }
      found = having;
    }
    return found == null ? Set.of() : found;
  }
}
