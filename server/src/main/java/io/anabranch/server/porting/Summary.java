package io.anabranch.server.porting;

import io.anabranch.server.text.Printable;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;

/** What was carried, and all that was left out or changed on the way. */
public final class Summary {
  private static final int EXAMPLES = 3;

  private static final class Tally {
    final Set<String> examples = new LinkedHashSet<>();
    long count;
  }

  private final Map<Type, Long> carried = new EnumMap<>(Type.class);
  private final Set<String> notes = new LinkedHashSet<>();
  private final Map<String, Tally> tallies = new LinkedHashMap<>();

  Summary() {}

  void carried(Type type) {
    carried.merge(type, 1L, Long::sum);
  }

  void note(String sentence) {
    notes.add(sentence);
  }

  /** Counts one more of a kind, and names the first few. */
  void count(String kind, String example) {
    Tally tally = tallies.computeIfAbsent(kind, unused -> new Tally());
    tally.count++;
    if (tally.examples.size() < EXAMPLES) {
      tally.examples.add(example);
    }
  }

  /** Lines that are safe to print. The first begins with the verb, such as "Imported". */
  public List<String> lines(String verb) {
    long keys = carried.values().stream().mapToLong(Long::longValue).sum();
    StringJoiner types = new StringJoiner(", ", " (", ")").setEmptyValue("");
    carried.forEach((type, count) -> types.add(type.word() + ": " + count));
    List<String> lines = new ArrayList<>();
    lines.add(verb + " " + keys + (keys == 1 ? " key" : " keys") + types);
    lines.addAll(notes);
    tallies.forEach(
        (kind, tally) -> {
          boolean more = tally.examples.size() == EXAMPLES && tally.count > EXAMPLES;
          String named = String.join(", ", tally.examples) + (more ? ", ..." : "");
          lines.add(kind + ": " + tally.count + " (" + named + ")");
        });
    return lines.stream().map(Printable::of).toList();
  }
}
