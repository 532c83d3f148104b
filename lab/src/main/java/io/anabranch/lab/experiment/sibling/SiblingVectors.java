package io.anabranch.lab.experiment.sibling;

import io.anabranch.clocks.VersionVector;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToLongFunction;

/** A version vector with each sibling, whose entries are those of servers or of clients. */
final class SiblingVectors extends Baseline<List<SiblingVectors.Sibling>> {
  record Sibling(int value, VersionVector vector) {}

  private final ToLongFunction<Put> actor;

  SiblingVectors(ToLongFunction<Put> actor) {
    super(List.of());
    this.actor = actor;
  }

  @Override
  List<Integer> values(List<Sibling> state) {
    return state.stream().map(Sibling::value).toList();
  }

  @Override
  VersionVector context(List<Sibling> state) {
    VersionVector all = new VersionVector();
    state.forEach(sibling -> all.join(sibling.vector));
    return all;
  }

  @Override
  List<Sibling> put(List<Sibling> state, VersionVector context, Put put) {
    return merge(state, List.of(new Sibling(put.value(), put.stamp(context, actor))));
  }

  @Override
  List<Sibling> merge(List<Sibling> own, List<Sibling> arriving) {
    List<Sibling> all = new ArrayList<>(own);
    for (Sibling sibling : arriving) {
      if (all.stream().noneMatch(rival -> rival.vector.covers(sibling.vector))) {
        all.removeIf(rival -> sibling.vector.covers(rival.vector));
        all.add(sibling);
      }
    }
    return all;
  }
}
