package io.anabranch.lab.simulation;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.lab.model.Draft;
import io.anabranch.lab.model.Fact;
import io.anabranch.lab.model.History;
import io.anabranch.lab.model.Write;
import java.math.BigDecimal;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * The stated limits for writes that come from a folder which the members could not know of. Such an
 * increment may bring back the deleted part of its run, and where deletes win such a write may be
 * dropped with a birth that clean-up removed. The excuse holds for that cell, at the nodes that
 * have the write, until it is replaced.
 */
final class StrandedWrites {
  private final Stage stage;

  /** The last dots of the writes that at some time no member had. */
  private final Set<Dot> lost = new HashSet<>();

  private boolean isCopyInUse;

  StrandedWrites(Stage stage) {
    this.stage = stage;
  }

  /** Some folder or bundle now holds writes without the members knowing that it does. */
  void noteCopyInUse() {
    isCopyInUse = true;
  }

  /** A machine that had the first clock is left with the second. */
  void noteLoss(Machine loser, VersionVector had, VersionVector kept) {
    VersionVector known = kept.copy();
    stage.machines.stream()
        .filter(other -> !other.equals(loser) && stage.isSurelyMember(other))
        .forEach(other -> known.join(other.held()));
    for (int shard : stage.layout.shards()) {
      for (Write write : stage.layout.history(shard).writes()) {
        if (had.covers(write.last()) && !known.covers(write.last())) {
          lost.add(write.last());
        }
      }
    }
  }

  boolean isStranded(Fact fact) {
    Write write = historyOf(fact.key()).writeOf(fact);
    return (isCopyInUse && lost.contains(write.last()))
        || stage.hasNamesake(stage.sourceOf(write).process().machine);
  }

  /** Whether the node's numbers in any of these keys may differ from the model's. */
  boolean isInDoubt(Draft draft, List<String> keys) {
    return keys.stream()
        .flatMap(key -> draft.view(key).shown().stream())
        .anyMatch(fact -> !revivable(draft, fact).isEmpty());
  }

  boolean isInDoubt(NodeProcess process, String key) {
    return isCopyInUse
        && isInDoubt(process.view().draft(stage.layout, stage.layout.shardOf(key)), List.of(key));
  }

  /** Whether deleted increments of stranded runs make up the whole difference to the model. */
  boolean explain(KeyState actual, Draft draft, String key) {
    Set<KeyState> possible = Set.of(KeyState.of(draft.view(key)));
    Set<String> runs = new HashSet<>();
    for (Fact fact : draft.view(key).shown()) {
      Set<BigDecimal> amounts = revivable(draft, fact);
      if (!amounts.isEmpty() && runs.add(fact.origin() + " " + fact.name())) {
        Set<KeyState> more = new HashSet<>(possible);
        possible.forEach(state -> amounts.forEach(sum -> more.add(state.plus(fact.name(), sum))));
        possible = more;
      }
    }
    return possible.contains(actual);
  }

  /** The sums of each stretch of deleted increments that a stranded one may have continued. */
  private Set<BigDecimal> revivable(Draft draft, Fact increment) {
    if (increment.kind() != Fact.Kind.INCREMENT || !isStranded(increment)) {
      return Set.of();
    }
    List<BigDecimal> deleted =
        historyOf(increment.key()).factsOf(increment.key()).stream()
            .filter(fact -> fact.precedes(increment) && draft.isReplaced(fact))
            .map(fact -> new BigDecimal(fact.text()))
            .toList();
    Set<BigDecimal> sums = new HashSet<>();
    for (int from = 0; from < deleted.size(); from++) {
      BigDecimal sum = BigDecimal.ZERO;
      for (BigDecimal amount : deleted.subList(from, deleted.size())) {
        sum = sum.add(amount);
        sums.add(sum);
      }
    }
    return sums;
  }

  private History historyOf(String key) {
    return stage.layout.history(stage.layout.shardOf(key));
  }
}
