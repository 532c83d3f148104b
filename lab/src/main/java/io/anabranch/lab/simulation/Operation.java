package io.anabranch.lab.simulation;

import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.model.Draft;
import java.math.BigDecimal;
import java.util.Collection;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A command, with what it means.
 *
 * @param queued the commands of a transaction that go before it; their replies are not compared
 * @param meaning applies it to the model, and gives the reply that the model expects: of an error
 *     only its code, and a set for an array in any order
 * @param keys the keys whose values the meaning depends on, or copies to; all are in one shard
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

  /** The commands that a node must take even when its memory is full. */
  private static final Pattern ADDS_NO_DATA =
      Pattern.compile(
          "MULTI|EXEC|(AB\\.)?DEL|FLUSHALL|[SZL]REM|HDEL|B?[LR]POP|BZPOPMIN|LTRIM|LRANGE"
              + "|ZREMRANGEBYSCORE");

  /** These are taken at {@code maxmemory}, and refused only when the heap is full. */
  private static final Pattern ADDS_A_DEADLINE = Pattern.compile("(H|AB\\.S)?(PEXPIRE|PERSIST)");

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

  static Operation read(String key, List<String> words, Function<Draft, @Nullable Object> meaning) {
    return new Operation(words, false, List.of(key), meaning, reply -> {});
  }

  /** Asks how many copies the connection's writes have. */
  static Operation waitFor(int copies, long timeoutMs) {
    List<String> words = List.of("WAIT", Integer.toString(copies), Long.toString(timeoutMs));
    return new Operation(words, false, List.of(), model -> ANY, reply -> {});
  }

  String command() {
    return words.get(0);
  }

  boolean isWait() {
    return command().equals("WAIT");
  }

  boolean isBlockingPop() {
    return List.of("BLPOP", "BRPOP", "BZPOPMIN").contains(command());
  }

  /** That of a blocking pop. */
  long timeoutMs() {
    return new BigDecimal(words.get(words.size() - 1)).movePointRight(3).longValueExact();
  }

  boolean mayBeRefusedAsFull(boolean isHeapFull) {
    return Stream.concat(queued.stream(), Stream.of(words))
        .map(each -> each.get(0))
        .anyMatch(
            name ->
                !ADDS_NO_DATA.matcher(name).matches()
                    && (isHeapFull || !ADDS_A_DEADLINE.matcher(name).matches()));
  }

  Collection<Integer> shardsIn(KeyLayout layout) {
    if (keys.isEmpty()) {
      return writes ? layout.shards() : List.of(Shard.DATA);
    }
    return List.of(layout.shardOf(keys.get(0)));
  }

  /** What a run counts it as. */
  String category() {
    return switch (command()) {
      case "EXEC" -> "transactions";
      case "EVAL" -> "scripts";
      default -> "commands";
    };
  }

  String describe() {
    String text =
        Stream.concat(
                queued.stream().flatMap(List::stream),
                words.stream().filter(word -> !word.startsWith("local ")))
            .map(word -> word.length() > 20 ? word.substring(0, 20) + "..." : word)
            .collect(Collectors.joining(" "));
    return text.length() > 140 ? text.substring(0, 140) + "..." : text;
  }
}
