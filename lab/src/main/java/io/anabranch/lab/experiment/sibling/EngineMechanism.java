package io.anabranch.lab.experiment.sibling;

import io.anabranch.lab.cluster.Rig;
import java.util.List;
import java.util.Objects;

/** {@code AB.GET} and {@code AB.PUT} on real nodes, which replicate by themselves. */
record EngineMechanism(Rig rig) implements Mechanism {
  @Override
  public Reading read(int replica, int key) {
    List<?> reply =
        (List<?>) Objects.requireNonNull(rig.call(rig.nodes().get(replica), "AB.GET", "k" + key));
    String context = (String) reply.get(0);
    List<Integer> values =
        ((List<?>) reply.get(1)).stream().map(value -> Integer.valueOf((String) value)).toList();
    return new Reading(values, context.length(), writer(key, context));
  }

  @Override
  public Writer blind(int key) {
    return writer(key, "");
  }

  private Writer writer(int key, String context) {
    return (replica, client, value) -> {
      rig.call(rig.nodes().get(replica), "AB.PUT", "k" + key, context, Integer.toString(value));
      return other -> {};
    };
  }
}
