package io.anabranch.engine.peer;

import io.anabranch.engine.member.Report;
import io.anabranch.engine.network.Greedy;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Shard;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** For {@code AB.SYNC GROUP}: has a few members level the shards that the caller does not hold. */
final class Conveners {
  private final Map<Link, Long> awaited = new LinkedHashMap<>();
  private final List<String> failures = new ArrayList<>();

  /** Asks as few of these members as hold all such shards between them. */
  Conveners(List<Link> links, DataFolder folder, LongSupplier numbers) {
    Set<Integer> covered =
        folder.shards().stream().map(Shard::id).collect(Collectors.toCollection(HashSet::new));
    Function<Link, List<Integer>> news =
        link -> {
          Report report = Objects.requireNonNull(link.report);
          return report.shards().keySet().stream()
              .filter(shard -> report.keeps(shard) && !covered.contains(shard))
              .toList();
        };
    for (Link link; (link = Greedy.best(links, each -> news.apply(each).size())) != null; ) {
      covered.addAll(news.apply(link));
      long number = numbers.getAsLong();
      awaited.put(link, number);
      link.send(new Message.Convene(number));
    }
  }

  void onAnswer(Link link, Message.Convened answer) {
    if (awaited.remove(link, answer.number()) && !answer.failure().isEmpty()) {
      failures.add("at " + link.peerName() + ", " + answer.failure());
    }
  }

  /**
   * Null while an answer is still to come over one of these links; or else what went wrong, if
   * anything.
   */
  @Nullable List<String> failures(List<Link> links) {
    for (Link link : List.copyOf(awaited.keySet())) {
      if (!links.contains(link)) {
        awaited.remove(link);
        failures.add(link.peerName() + " cannot be reached");
      }
    }
    return awaited.isEmpty() ? failures : null;
  }
}
