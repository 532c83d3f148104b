package io.anabranch.lab.experiment.sibling;

import io.anabranch.clocks.VersionVector;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToLongFunction;

/**
 * A mechanism that sends a key's whole state after each write, as in the thesis.
 *
 * @param <S> the state of one key at one replica, which is never changed
 */
abstract class Baseline<S> implements Mechanism {
  private final Map<Integer, List<S>> statesByKey = new HashMap<>();
  private final S empty;

  Baseline(S empty) {
    this.empty = empty;
  }

  abstract List<Integer> values(S state);

  abstract VersionVector context(S state);

  /** The state after a write. */
  abstract S put(S state, VersionVector context, Put put);

  abstract S merge(S own, S arriving);

  /** Who writes what, and where. A later write of a key has a higher value. */
  record Put(int replica, int client, int value) {
    /**
     * The write's number serves as its actor's counter: it never repeats, and it tells the entry's
     * age.
     */
    VersionVector stamp(VersionVector context, ToLongFunction<Put> actor) {
      VersionVector vector = context.copy();
      vector.set(actor.applyAsLong(this), value + 1L);
      return vector;
    }
  }

  @Override
  public Reading read(int replica, int key) {
    S state = states(key).get(replica);
    VersionVector context = context(state);
    return new Reading(
        values(state), context.size() == 0 ? 0 : context.encode().length, writer(key, context));
  }

  @Override
  public Writer blind(int key) {
    return writer(key, new VersionVector());
  }

  private Writer writer(int key, VersionVector context) {
    List<S> states = states(key);
    return (replica, client, value) -> {
      S written = put(states.get(replica), context, new Put(replica, client, value));
      states.set(replica, written);
      return other -> states.set(other, merge(states.get(other), written));
    };
  }

  private List<S> states(int key) {
    return statesByKey.computeIfAbsent(
        key, none -> new ArrayList<>(Collections.nCopies(REPLICAS, empty)));
  }
}
