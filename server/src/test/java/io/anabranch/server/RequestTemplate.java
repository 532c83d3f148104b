package io.anabranch.server;

import io.anabranch.engine.command.Command;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;

/** One line of {@code largest-commands.txt}, whose head explains the notation. */
record RequestTemplate(String line) {
  /** The lines of each section, in order. */
  static Map<String, List<RequestTemplate>> readAll() throws IOException {
    Map<String, List<RequestTemplate>> sections = new LinkedHashMap<>();
    List<RequestTemplate> section = new ArrayList<>();
    try (InputStream in = RequestTemplate.class.getResourceAsStream("largest-commands.txt")) {
      for (String line : new String(in.readAllBytes(), StandardCharsets.UTF_8).lines().toList()) {
        if (line.startsWith("[")) {
          section = new ArrayList<>();
          sections.put(line.substring(1, line.length() - 1), section);
        } else if (!line.isEmpty() && !line.startsWith("#")) {
          section.add(new RequestTemplate(line));
        }
      }
    }
    return sections;
  }

  /** Whether the last reply may be this error. */
  boolean permits(String error) {
    return line.startsWith("!")
        ? !error.contains("internal error")
        : line.startsWith("?") && error.startsWith("OOM");
  }

  /** The first of its requests that is for this command, as a line of its own; null if none is. */
  String requestFor(Command command) {
    String name = command.name().replace('|', ' ').toUpperCase(Locale.ROOT) + " ";
    return requests().filter(request -> (request + " ").startsWith(name)).findFirst().orElse(null);
  }

  List<List<String>> expand(int mostWords, String largestValue) {
    return requests().map(request -> wordsOf(request, mostWords, largestValue)).toList();
  }

  private Stream<String> requests() {
    return Stream.of(line.replaceFirst("^[?!] ", "").split(" ; "));
  }

  private static List<String> wordsOf(String request, int mostWords, String largestValue) {
    String[] parts = request.split(" ?[{}] ?", -1);
    List<String> words = new ArrayList<>(split(parts[0]));
    if (parts.length > 1) {
      List<String> repeated = split(parts[1]);
      int repeats = (mostWords - words.size() - split(parts[2]).size()) / repeated.size();
      words.replaceAll(word -> word.equals("N") ? Integer.toString(repeats) : word);
      for (int i = 0; i < repeats; i++) {
        String number = Integer.toString(i);
        repeated.forEach(word -> words.add(word.replace("#", number)));
      }
      words.addAll(split(parts[2]));
    }
    words.replaceAll(
        word ->
            switch (word) {
              case "BIG" -> largestValue;
              case "EMPTY" -> "";
              case "HASH" -> "#";
              default -> word.contains("redis.call") ? word.replace('+', ' ') : word;
            });
    return words;
  }

  private static List<String> split(String words) {
    return words.isEmpty() ? List.of() : List.of(words.split(" "));
  }
}
