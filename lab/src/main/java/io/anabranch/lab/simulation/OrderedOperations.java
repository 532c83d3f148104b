package io.anabranch.lab.simulation;

import io.anabranch.lab.model.Draft;
import io.anabranch.lab.model.KeyView;
import io.anabranch.lab.world.Timeline;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Draws commands on lists and sorted sets, and says what each means in the model. An element's
 * value is unique, and is its name there.
 */
final class OrderedOperations {
  private static final int MANY_ELEMENTS = 135;
  private static final int MAX_BLOCK_MS = 1500;

  private final Stage stage;
  private final Timeline timeline;
  private int elements;

  OrderedOperations(Stage stage) {
    this.stage = stage;
    this.timeline = stage.timeline;
  }

  Operation onList(NodeProcess process, String key) {
    int roll = timeline.random().nextInt(11);
    boolean left = timeline.chance(0.4);
    List<String> shown = stage.oracle.observeList(process, key);
    if (roll == 10) {
      return timeline.chance(0.5) ? range(key) : trim(key);
    }
    if (roll >= 8 && !shown.isEmpty()) {
      return edit(key, timeline.pick(shown), roll == 8, left);
    }
    return roll < 5 || roll >= 8
        ? push(key, left)
        : onList(key, List.of(left ? "LPOP" : "RPOP", key), model -> pop(model, key, left));
  }

  Operation blockingPop(String key, boolean ofList) {
    String seconds = BigDecimal.valueOf(timeline.random().nextInt(1, MAX_BLOCK_MS), 3).toString();
    if (!ofList) {
      return Workload.typed(
          key, "zset", List.of("BZPOPMIN", key, seconds), model -> popLowest(model, key));
    }
    boolean left = timeline.chance(0.5);
    return onList(
        key,
        List.of(left ? "BLPOP" : "BRPOP", key, seconds),
        model -> model.view(key).exists() ? Arrays.asList(key, pop(model, key, left)) : null);
  }

  Operation onSortedSet(String key) {
    String member = "n" + timeline.random().nextInt(3);
    String score = KeyView.format(BigDecimal.valueOf(25L * timeline.random().nextInt(-40, 400), 2));
    return switch (timeline.random().nextInt(7)) {
      case 0, 1 ->
          Workload.typed(
              key,
              "zset",
              List.of("ZADD", key, score, member),
              model -> {
                long added = model.view(key).cells().containsKey(member) ? 0 : 1;
                model.put(key, "zset", member, score);
                return added;
              });
      case 2, 3 ->
          Workload.typed(
              key,
              "zset",
              List.of("ZINCRBY", key, score, member),
              model -> {
                BigDecimal sum =
                    new BigDecimal(model.view(key).cells().getOrDefault(member, "0"))
                        .add(new BigDecimal(score));
                model.increment(key, "zset", member, score);
                return KeyView.format(sum);
              });
      case 4 ->
          removeScored(
              key,
              List.of("ZREMRANGEBYSCORE", key, "-inf", score),
              cell -> new BigDecimal(cell.getValue()).compareTo(new BigDecimal(score)) <= 0);
      default ->
          removeScored(key, List.of("ZREM", key, member), cell -> cell.getKey().equals(member));
    };
  }

  private static Operation removeScored(
      String key, List<String> words, Predicate<Map.Entry<String, String>> chosen) {
    return Workload.typed(
        key,
        "zset",
        words,
        model -> {
          List<String> members =
              model.view(key).cells().entrySet().stream()
                  .filter(chosen)
                  .map(Map.Entry::getKey)
                  .toList();
          members.forEach(member -> model.remove(key, "zset", member));
          return (long) members.size();
        });
  }

  private static @Nullable List<String> popLowest(Draft model, String key) {
    Optional<Map.Entry<String, String>> lowest =
        model.view(key).cells().entrySet().stream()
            .min(Comparator.comparing(cell -> new BigDecimal(cell.getValue())));
    lowest.ifPresent(cell -> model.remove(key, "zset", cell.getKey()));
    return lowest.map(cell -> List.of(key, cell.getKey(), cell.getValue())).orElse(null);
  }

  private Operation push(String key, boolean left) {
    List<String> pushed =
        Stream.generate(this::element)
            .limit(
                stage.plan.drawsManyMembers(timeline)
                    ? MANY_ELEMENTS
                    : timeline.random().nextInt(1, 3))
            .toList();
    return onList(
        key,
        Stream.concat(Stream.of(left ? "LPUSH" : "RPUSH", key), pushed.stream()).toList(),
        model -> {
          List<String> present = present(model, key);
          for (String element : pushed) {
            stage.order.push(element, present, left);
            present.add(element);
            model.put(key, "list", element, element);
          }
          return (long) present.size();
        });
  }

  private @Nullable String pop(Draft model, String key, boolean left) {
    if (!model.view(key).exists()) {
      return null;
    }
    String element = stage.order.end(present(model, key), left, stage.replyWords);
    model.remove(key, "list", element);
    return element;
  }

  private Operation range(String key) {
    return Operation.read(
        key,
        List.of("LRANGE", key, "0", "-1"),
        Workload.ofType(
            key,
            "list",
            model -> {
              List<String> present = present(model, key);
              stage.oracle.observeOrder(
                  stage.replyWords.stream().filter(present::contains).distinct().toList());
              return stage.order.arrange(present);
            }));
  }

  /** It reads the list first, since the model may not know the order of concurrent elements. */
  private Operation trim(String key) {
    int fromStart = timeline.random().nextInt(3);
    int fromEnd = timeline.random().nextInt(3);
    Operation trim =
        onList(
            key,
            List.of("LTRIM", key, Integer.toString(fromStart), Integer.toString(-1 - fromEnd)),
            model -> {
              List<String> order = stage.order.arrange(present(model, key));
              IntStream.range(0, order.size())
                  .filter(i -> i < fromStart || i >= order.size() - fromEnd)
                  .forEach(i -> model.remove(key, "list", order.get(i)));
              return "OK";
            });
    return Groups.transaction(List.of(range(key), trim));
  }

  /** Inserts beside an element, or removes it, by its value. */
  private Operation edit(String key, String pivot, boolean inserts, boolean before) {
    String added = element();
    List<String> words =
        inserts
            ? List.of("LINSERT", key, before ? "BEFORE" : "AFTER", pivot, added)
            : List.of("LREM", key, "0", pivot);
    return onList(
        key,
        words,
        model -> {
          List<String> present = present(model, key);
          if (!present.contains(pivot)) {
            return inserts && !present.isEmpty() ? -1L : 0L;
          }
          if (!inserts) {
            model.remove(key, "list", pivot);
            return 1L;
          }
          stage.order.insert(added, present, pivot, before);
          model.put(key, "list", added, added);
          return present.size() + 1L;
        });
  }

  private static Operation onList(
      String key, List<String> words, Function<Draft, @Nullable Object> meaning) {
    return Workload.typed(key, "list", words, meaning);
  }

  private static List<String> present(Draft model, String key) {
    return new ArrayList<>(model.view(key).cells().keySet());
  }

  private String element() {
    return "e" + ++elements;
  }
}
