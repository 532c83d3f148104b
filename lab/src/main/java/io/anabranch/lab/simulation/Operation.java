package io.anabranch.lab.simulation;

import io.anabranch.lab.model.Draft;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A command, with what it means.
 *
 * @param meaning applies it to the model, and gives the reply that the model expects; of an error,
 *     only its code
 * @param keys the keys whose values the meaning depends on, or copies to
 * @param answered hears a reply that is no error
 */
record Operation(
    List<String> words,
    boolean writes,
    List<String> keys,
    Function<Draft, @Nullable Object> meaning,
    Consumer<@Nullable Object> answered) {
  /** Stands for a part of a reply that the model cannot know. */
  static final Object ANY = "<any>";

  static Operation write(
      String key, List<String> words, Function<Draft, @Nullable Object> meaning) {
    return new Operation(words, true, List.of(key), meaning, reply -> {});
  }

  String describe() {
    String text = String.join(" ", words);
    return text.length() > 70 ? text.substring(0, 70) + "..." : text;
  }
}
