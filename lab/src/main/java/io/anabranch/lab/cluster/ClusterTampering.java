package io.anabranch.lab.cluster;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** Places where a test can plant a fault in a {@link World}, to show that a check names it. */
interface ClusterTampering {
  ClusterTampering NONE = new ClusterTampering() {};

  /** What the node gets in place of the command that a client or the operator has sent. */
  default List<String> request(Node node, List<String> sent) {
    return sent;
  }

  /** What the sender gets in place of the node's reply. */
  default @Nullable Object reply(List<String> sent, @Nullable Object reply) {
    return reply;
  }

  /** Called before each step of the faults. */
  default void beforeStep(World world) {}

  /** Called when the cluster is at rest, just before its content is checked. */
  default void atRest(World world) {}
}
