package io.anabranch.lab.experiment.delivery;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One replica of the type that is being checked.
 *
 * @param <C> the kind of replica
 */
interface Copy<C extends Copy<C>> {
  /**
   * The two messages that can tell another replica of a write: its delta, and all the state that it
   * left.
   */
  record Written<C>(Consumer<C> delta, Consumer<C> whole) {}

  /** Null if the operation has nothing to do. Operation 0 must always have. */
  @Nullable Written<C> write(int operation, long timeMs);

  /** Equal for replicas that have converged. */
  Object state();
}
