package io.anabranch.engine.command;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.number.Scores;
import io.anabranch.engine.store.Ranking;
import java.util.function.Function;
import java.util.function.ToIntFunction;

/** The three ways to name a stretch of a sorted set. */
enum RangeBy {
  RANK,
  SCORE,
  LEX;

  /** Reads the two ends now, so that a wrong one is reported before the key is looked at. */
  Function<Ranking, Span> parse(Call call, int minAt, int maxAt) {
    if (this == RANK) {
      long start = call.integer(minAt);
      long stop = call.integer(maxAt);
      return ranking -> Span.ofIndexes(start, stop, ranking.size());
    }
    ToIntFunction<Ranking> from =
        this == SCORE ? scoreEnd(call.arg(minAt), false) : nameEnd(call.arg(minAt), false);
    ToIntFunction<Ranking> to =
        this == SCORE ? scoreEnd(call.arg(maxAt), true) : nameEnd(call.arg(maxAt), true);
    return ranking ->
        ranking.size() == 0
            ? Span.EMPTY
            : Span.between(from.applyAsInt(ranking), to.applyAsInt(ranking));
  }

  private static ToIntFunction<Ranking> scoreEnd(Bytes text, boolean isUpper) {
    boolean exclusive = !text.isEmpty() && text.at(0) == '(';
    Bytes number = text.slice(exclusive ? 1 : 0, text.length());
    double score = number.isEmpty() ? 0 : Scores.parseRounding(number);
    if (Double.isNaN(score)) {
      throw CommandException.error("min or max is not a float");
    }
    return ranking ->
        ranking.rank(Scores.sortKey(score) + (exclusive != isUpper ? 1 : 0), Bytes.EMPTY);
  }

  /** As in Redis, this means something only where the names are in order, as with equal scores. */
  private static ToIntFunction<Ranking> nameEnd(Bytes text, boolean isUpper) {
    int mark = text.isEmpty() ? 0 : text.at(0);
    if (text.length() == 1 && (mark == '-' || mark == '+')) {
      return ranking -> mark == '-' ? 0 : ranking.size();
    }
    if (mark != '(' && mark != '[') {
      throw CommandException.error("min or max not valid string range item");
    }
    Bytes name = text.slice(1, text.length());
    Bytes bound =
        (mark == '(') != isUpper ? new ByteWriter().write(name).writeByte(0).view() : name;
    return ranking -> rankByName(ranking, bound);
  }

  private static int rankByName(Ranking ranking, Bytes name) {
    long sortKey = ranking.at(0).sortKey();
    if (sortKey == ranking.at(ranking.size() - 1).sortKey()) {
      return ranking.rank(sortKey, name);
    }
    int low = 0;
    for (int high = ranking.size(); low < high; ) {
      int middle = (low + high) >>> 1;
      if (ranking.at(middle).name().compareTo(name) < 0) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }
}
