package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MemoryBudget;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.store.StoredCell;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Commands over several sorted sets, among which a plain set counts with scores of 1. */
enum SortedSetAlgebra {
  UNION(Event.ZUNIONSTORE),
  INTERSECTION(Event.ZINTERSTORE),
  DIFFERENCE(Event.ZDIFFSTORE);

  private static final class Operand {
    final Key key;
    final boolean isPlain;
    double weight = 1;

    Operand(Key key) {
      this.key = key;
      this.isPlain = key.type() == CellKind.SET;
    }

    @Nullable Double scoreOf(Bytes member) {
      if (isPlain) {
        return CellCommands.has(key, CellKind.SET, member) ? weight : null;
      }
      Double score = SortedSetCommands.scoreOf(key, member);
      return score == null ? null : weight * score;
    }

    Scored scored(StoredCell cell) {
      return new Scored(cell.name(), orZero(weight * (isPlain ? 1 : cell.cell().score())));
    }

    Source<Scored> members() {
      return visitor -> key.forEach(cell -> visitor.accept(scored(cell)));
    }
  }

  private static final class Options {
    String aggregate = "sum";
    boolean withScores;
    long limit;
  }

  private final Event stored;

  SortedSetAlgebra(Event stored) {
    this.stored = stored;
  }

  void show(Call call) {
    List<Operand> operands = operands(call, 1);
    Options options = options(call, 2 + operands.size(), operands, "withscores");
    List<Scored> members = of(call, operands, options).gather(call.budget, Scored.BYTES);
    members.sort(Scored.ORDER);
    Scored.reply(
        call, members.size(), members::forEach, options.withScores, call.reply.protocol() > 2);
  }

  void store(Call call) {
    List<Operand> operands = operands(call, 2);
    Options options = options(call, 3 + operands.size(), operands, "");
    Scored.store(call, of(call, operands, options).gather(call.budget, Scored.BYTES), stored);
  }

  static void zintercard(Call call) {
    List<Operand> operands = operands(call, 1);
    Options options = INTERSECTION.options(call, 2 + operands.size(), operands, "limit");
    long size = INTERSECTION.of(call, operands, options).count();
    call.reply.integer(options.limit == 0 ? size : Math.min(size, options.limit));
  }

  private Source<Scored> of(Call call, List<Operand> operands, Options options) {
    if (this == DIFFERENCE) {
      Operand first = operands.get(0);
      List<Key> others =
          operands.stream().skip(1).map(other -> other.key).filter(Key::exists).toList();
      return Operands.difference(call, first.key, others).map(first::scored);
    }
    // Smallest first, as in Redis: the order shows in how sums round.
    operands.sort(Comparator.comparingInt(operand -> operand.key.size()));
    return this == UNION
        ? union(call, operands, options)
        : visitor -> intersect(operands, options, visitor);
  }

  private static Source<Scored> union(Call call, List<Operand> operands, Options options) {
    Map<Bytes, Double> scores = new LinkedHashMap<>();
    for (Operand operand : operands) {
      operand
          .members()
          .forEach(
              each -> {
                int size = scores.size();
                scores.merge(
                    each.member(), each.score(), (one, next) -> combine(options, one, next));
                call.budget.take(
                    (long) (scores.size() - size)
                        * (MemoryBudget.BYTES_PER_HASHED_VIEW + Double.BYTES));
              });
    }
    return visitor -> scores.forEach((member, score) -> visitor.accept(new Scored(member, score)));
  }

  private static void intersect(List<Operand> operands, Options options, Consumer<Scored> visitor) {
    operands
        .get(0)
        .members()
        .forEach(
            first -> {
              double score = first.score();
              for (Operand other : operands.subList(1, operands.size())) {
                Double next = other.scoreOf(first.member());
                if (next == null) {
                  return;
                }
                score = combine(options, score, next);
              }
              visitor.accept(new Scored(first.member(), score));
            });
  }

  /** {@code extra} is the one option that this form of the command has besides the usual. */
  private Options options(Call call, int first, List<Operand> operands, String extra) {
    Options options = new Options();
    boolean weighs = this != DIFFERENCE && !extra.equals("limit");
    for (int i = first; i < call.count(); i++) {
      int left = call.count() - i - 1;
      if (weighs && left >= operands.size() && call.is(i, "weights")) {
        for (Operand operand : operands) {
          operand.weight = call.score(++i, "weight value is not a float");
        }
      } else if (weighs && left > 0 && call.is(i, "aggregate")) {
        options.aggregate = call.choice(++i, List.of("sum", "min", "max"));
      } else if (extra.equals("withscores") && call.is(i, extra)) {
        options.withScores = true;
      } else if (extra.equals("limit") && left > 0 && call.is(i, extra)) {
        options.limit = call.integer(++i, 0, "LIMIT can't be negative");
      } else {
        throw CommandException.syntax();
      }
    }
    return options;
  }

  private static List<Operand> operands(Call call, int countAt) {
    long count = call.integer(countAt);
    if (count < 1) {
      throw CommandException.error(
          "at least 1 input key is needed for '" + call.commandName() + "' command");
    }
    if (count >= call.count() - countAt) {
      throw CommandException.syntax();
    }
    call.budget.take(count * Operands.BYTES_PER_KEY);
    Map<Bytes, Integer> named = new HashMap<>();
    List<Operand> operands = new ArrayList<>();
    for (int i = countAt + 1; i <= countAt + count; i++) {
      Key key = call.key(i);
      operands.add(new Operand(key.type() == CellKind.SET ? key : call.key(i, CellKind.ZSET)));
      Operands.countRepeat(call, named, key);
    }
    return operands;
  }

  private static double combine(Options options, double one, double other) {
    return switch (options.aggregate) {
      case "min" -> other < one ? other : one;
      case "max" -> other > one ? other : one;
      default -> orZero(one + other);
    };
  }

  private static double orZero(double score) {
    return Double.isNaN(score) ? 0 : score;
  }
}
