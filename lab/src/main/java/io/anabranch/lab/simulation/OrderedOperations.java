package io.anabranch.lab.simulation;

import io.anabranch.lab.model.Draft;
import io.anabranch.lab.model.KeyView;
import io.anabranch.lab.world.Timeline;
import java.math.BigDecimal;
import java.util.List;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Draws commands on lists and sorted sets, and says what each means in the model. An element's
 * value is unique, and is its name there.
 */
final class OrderedOperations {
  private static final int MANY_ELEMENTS = 135;

  private final Stage stage;
  private final Timeline timeline;
  private int elements;

  OrderedOperations(Stage stage) {
    this.stage = stage;
    this.timeline = stage.timeline;
  }

  Operation onList(NodeProcess process, String key) {
    int roll = timeline.random().nextInt(10);
    boolean left = timeline.chance(0.4);
    if (roll < 5) {
      List<String> pushed =
          Stream.generate(this::element)
              .limit(timeline.chance(0.01) ? MANY_ELEMENTS : timeline.random().nextInt(1, 3))
              .toList();
      List<String> words =
          Stream.concat(Stream.of(left ? "LPUSH" : "RPUSH", key), pushed.stream()).toList();
      return onList(
          process,
          key,
          words,
          (model, order) -> {
            pushed.forEach(element -> insert(model, key, order, left ? 0 : order.size(), element));
            stage.oracle.observeOrder(order);
            return (long) order.size();
          });
    }
    if (roll < 8) {
      return onList(
          process,
          key,
          List.of(left ? "LPOP" : "RPOP", key),
          (model, order) ->
              order.isEmpty() ? null : remove(model, key, order.get(left ? 0 : order.size() - 1)));
    }
    List<String> shown = stage.oracle.observeList(process, key);
    return shown.isEmpty()
        ? onList(process, key)
        : edit(process, key, timeline.pick(shown), roll == 8, left);
  }

  Operation onSortedSet(String key) {
    String member = "n" + timeline.random().nextInt(3);
    String score = KeyView.format(BigDecimal.valueOf(25L * timeline.random().nextInt(-40, 400), 2));
    return switch (timeline.random().nextInt(3)) {
      case 0 ->
          Workload.typed(
              key,
              "zset",
              List.of("ZADD", key, score, member),
              model -> {
                long added = model.view(key).cells().containsKey(member) ? 0 : 1;
                model.put(key, "zset", member, score);
                return added;
              });
      case 1 ->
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
      default ->
          Workload.typed(
              key,
              "zset",
              List.of("ZREM", key, member),
              model -> {
                boolean present = model.view(key).cells().containsKey(member);
                if (present) {
                  model.remove(key, "zset", member);
                }
                return present ? 1L : 0L;
              });
    };
  }

  /** Inserts beside an element, or removes it, by its value. */
  private Operation edit(
      NodeProcess process, String key, String pivot, boolean inserts, boolean before) {
    String added = element();
    List<String> words =
        inserts
            ? List.of("LINSERT", key, before ? "BEFORE" : "AFTER", pivot, added)
            : List.of("LREM", key, "0", pivot);
    return onList(
        process,
        key,
        words,
        (model, order) -> {
          if (!order.contains(pivot)) {
            return inserts && !order.isEmpty() ? -1L : 0L;
          }
          if (!inserts) {
            remove(model, key, pivot);
            return 1L;
          }
          insert(model, key, order, order.indexOf(pivot) + (before ? 0 : 1), added);
          stage.oracle.observeOrder(order);
          return (long) order.size();
        });
  }

  private Operation onList(
      NodeProcess process,
      String key,
      List<String> words,
      BiFunction<Draft, List<String>, @Nullable Object> meaning) {
    return Workload.typed(
        key,
        "list",
        words,
        model -> {
          stage.oracle.observeList(process, key);
          return meaning.apply(model, stage.order.arrange(model.view(key).cells().keySet()));
        });
  }

  private static void insert(
      Draft model, String key, List<String> order, int index, String element) {
    order.add(index, element);
    model.put(key, "list", element, element);
  }

  private static String remove(Draft model, String key, String element) {
    model.remove(key, "list", element);
    return element;
  }

  private String element() {
    return "e" + ++elements;
  }
}
