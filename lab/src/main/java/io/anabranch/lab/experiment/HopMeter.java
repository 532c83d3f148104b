package io.anabranch.lab.experiment;

import static java.util.Objects.requireNonNull;

import io.anabranch.engine.host.Address;
import io.anabranch.lab.cluster.Rig;
import java.util.Map;
import java.util.function.IntBinaryOperator;

/** Counts all bytes between a rig's members, once for each hop that they take. */
public final class HopMeter {
  private long byteHops;

  /** {@code hops} is asked about places in {@link Rig#nodes}. */
  public HopMeter(Rig rig, IntBinaryOperator hops) {
    Map<Address, Integer> places = rig.places();
    rig.network()
        .setTap(
            (from, to, bytes) ->
                byteHops +=
                    (long) bytes
                        * hops.applyAsInt(
                            requireNonNull(places.get(from)), requireNonNull(places.get(to))));
  }

  /** Since this was last asked. */
  public long take() {
    long taken = byteHops;
    byteHops = 0;
    return taken;
  }
}
