package io.anabranch.lab.simulation;

import io.anabranch.lab.model.Draft;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A command, with what it means.
 *
 * @param queued the commands of a transaction that go before it; their replies are not compared
 * @param meaning applies it to the model, and gives the reply that the model expects; of an error,
 *     only its code
 * @param keys the keys whose values the meaning depends on, or copies to
 * @param answered hears a reply that is no error
 */
record Operation(
    List<List<String>> queued,
    List<String> words,
    boolean writes,
    List<String> keys,
    Function<Draft, @Nullable Object> meaning,
    Consumer<@Nullable Object> answered) {
  /** Stands for a part of a reply that the model cannot know. */
  static final Object ANY = "<any>";

  Operation(
      List<String> words,
      boolean writes,
      List<String> keys,
      Function<Draft, @Nullable Object> meaning,
      Consumer<@Nullable Object> answered) {
    this(List.of(), words, writes, keys, meaning, answered);
  }

  static Operation write(
      String key, List<String> words, Function<Draft, @Nullable Object> meaning) {
    return new Operation(words, true, List.of(key), meaning, reply -> {});
  }

  String describe() {
    String text =
        Stream.concat(
                queued.stream().flatMap(List::stream),
                words.stream().filter(word -> !word.startsWith("local ")))
            .collect(Collectors.joining(" "));
    return text.length() > 70 ? text.substring(0, 70) + "..." : text;
  }
}
