package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.number.Scores;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.store.Ranking;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Single members of sorted sets. */
final class SortedSetCommands {
  private static final List<String> ADD_OPTIONS = List.of("nx", "xx", "gt", "lt", "ch", "incr");

  private SortedSetCommands() {}

  static void zadd(Call call) {
    add(call, new HashSet<>());
  }

  static void zincrby(Call call) {
    add(call, new HashSet<>(List.of("incr")));
  }

  static void zscore(Call call) {
    replyScore(call, sorted(call), call.arg(2));
  }

  static void zmscore(Call call) {
    Key key = sorted(call);
    call.reply.array(call.count() - 2L);
    call.args(2).forEach(member -> replyScore(call, key, member));
  }

  static void zrank(Call call, boolean backwards) {
    Key key = sorted(call);
    Double score = scoreOf(key, call.arg(2));
    if (score == null) {
      call.reply.nil();
      return;
    }
    Ranking ranking = key.ranking(CellKind.ZSET);
    int rank = ranking.rank(Scores.sortKey(score), call.arg(2));
    call.reply.integer(backwards ? ranking.size() - 1L - rank : rank);
  }

  /** Null if it is no member. */
  static @Nullable Double scoreOf(Key key, Bytes member) {
    Cell cell = key.cell(CellId.scored(member));
    return cell.hasContent() ? cell.score() : null;
  }

  private static void add(Call call, Set<String> options) {
    int first = 2;
    for (; first < call.count() && isOption(call, first); first++) {
      options.add(call.choice(first, ADD_OPTIONS));
    }
    int pairs = (call.count() - first) / 2;
    if ((call.count() - first) % 2 != 0 || pairs == 0) {
      throw CommandException.syntax();
    }
    check(options, pairs);
    int firstScore = first;
    double[] scores =
        IntStream.range(0, pairs)
            .mapToDouble(i -> call.score(firstScore + 2 * i, "value is not a valid float"))
            .toArray();
    Key key = sorted(call);
    if (options.contains("incr")) {
      increment(call, key, options, scores[0], call.arg(first + 1));
      return;
    }
    int added = 0;
    int changed = 0;
    for (int i = 0; i < pairs; i++) {
      Bytes member = call.arg(first + 2 * i + 1);
      Double old = scoreOf(key, member);
      if (allows(options, old, scores[i])) {
        // An equal score is written again, so that the member outlives a concurrent removal.
        key.put(
            CellId.scored(member),
            Scores.stored(old != null && old == scores[i] ? old : scores[i]));
        added += old == null ? 1 : 0;
        changed += old != null && old != scores[i] ? 1 : 0;
      }
    }
    if (added + changed > 0) {
      key.announce(Event.ZADD);
    }
    call.reply.integer(added + (options.contains("ch") ? changed : 0L));
  }

  private static void increment(
      Call call, Key key, Set<String> options, double change, Bytes member) {
    Double old = scoreOf(key, member);
    double score = old == null ? change : old + change;
    if (Double.isNaN(score) && !options.contains("nx")) {
      throw CommandException.error("resulting score is not a number (NaN)");
    }
    if (!allows(options, old, score)) {
      call.reply.nil();
      return;
    }
    if (Double.isInfinite(score) || Scores.isNegativeZero(score)) {
      key.put(CellId.scored(member), Scores.stored(score));
    } else {
      key.increment(CellId.scored(member), Scores.amount(change), Scores.amount(score));
    }
    if (old == null || old != score) {
      key.announce(Event.ZINCR);
    }
    call.reply.score(score);
  }

  private static boolean allows(Set<String> options, @Nullable Double old, double score) {
    if (old == null) {
      return !options.contains("xx");
    }
    return !options.contains("nx")
        && !(options.contains("gt") && score <= old)
        && !(options.contains("lt") && score >= old);
  }

  private static void check(Set<String> options, int pairs) {
    if (options.contains("nx") && options.contains("xx")) {
      throw CommandException.error("XX and NX options at the same time are not compatible");
    }
    if (Stream.of("nx", "gt", "lt").filter(options::contains).count() > 1) {
      throw CommandException.error("GT, LT, and/or NX options at the same time are not compatible");
    }
    if (options.contains("incr") && pairs > 1) {
      throw CommandException.error("INCR option supports a single increment-element pair");
    }
  }

  private static boolean isOption(Call call, int index) {
    return call.arg(index).length() > 1
        && call.arg(index).at(0) > '9'
        && ADD_OPTIONS.stream().anyMatch(option -> call.is(index, option));
  }

  private static void replyScore(Call call, Key key, Bytes member) {
    Double score = scoreOf(key, member);
    if (score == null) {
      call.reply.nil();
    } else {
      call.reply.score(score);
    }
  }

  private static Key sorted(Call call) {
    return call.key(1, CellKind.ZSET);
  }
}
