package io.anabranch.lab.experiment.sibling;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import java.util.Comparator;
import java.util.List;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/**
 * One vector for all of a key's siblings, as in Riak. A write whose context is behind it is kept
 * beside all of them, since nothing says which it has seen. A long vector loses its oldest entries,
 * but only after it has travelled, so that pruning causes no more false siblings than it must.
 */
final class SharedVector extends Baseline<SharedVector.State> {
  record State(VersionVector vector, List<Integer> values) {}

  private final ToLongFunction<Put> actor;
  private final int mostEntries;

  SharedVector(ToLongFunction<Put> actor, int mostEntries) {
    super(new State(new VersionVector(), List.of()));
    this.actor = actor;
    this.mostEntries = mostEntries;
  }

  @Override
  List<Integer> values(State state) {
    return state.values;
  }

  @Override
  VersionVector context(State state) {
    if (state.vector.size() <= mostEntries) {
      return state.vector;
    }
    VersionVector kept = new VersionVector();
    state.vector.lastDots().stream()
        .sorted(Comparator.comparingLong(Dot::counter).reversed())
        .limit(mostEntries)
        .forEach(dot -> kept.set(dot.origin(), dot.counter()));
    return kept;
  }

  @Override
  State put(State state, VersionVector context, Put put) {
    State written = new State(put.stamp(context, actor), List.of(put.value()));
    return context.covers(context(state)) ? written : union(state, written);
  }

  @Override
  State merge(State own, State arriving) {
    if (own.vector.covers(context(arriving))) {
      return own;
    }
    return arriving.vector.covers(context(own)) ? arriving : union(own, arriving);
  }

  private State union(State own, State arriving) {
    VersionVector vector = context(own).copy();
    vector.join(arriving.vector);
    return new State(
        vector, Stream.concat(own.values.stream(), arriving.values.stream()).distinct().toList());
  }
}
