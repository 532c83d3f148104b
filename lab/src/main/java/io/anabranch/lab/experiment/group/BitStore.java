package io.anabranch.lab.experiment.group;

import static java.util.Objects.requireNonNull;

import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Herrmann's application on five engines with no live link: 100 bits, of which a write toggles one.
 * A bit is the parity of a counter. The paper gives no triggers; these make the two rules meet
 * where its do, at a write ratio of 0.3.
 */
final class BitStore {
  static final int REPLICAS = 5;

  private static final int BITS = 100;
  private static final int REQUEST_EVERY_MS = 100;
  private static final int TIMEOUT_MS = 5000;
  private static final int WRITE_THRESHOLD = 15;

  /** Who applies the two rules, and what follows. */
  enum Trigger {
    /** A client at each replica, which sends {@code AB.SYNC GROUP}. */
    GROUP,
    /** The engine, which then visits one partner. */
    PAIRWISE
  }

  /**
   * What a run measured.
   *
   * @param consistency the share of all replicas' bits that are as if every write had reached them
   */
  record Outcome(double consistency, double bytesPerWrite) {}

  private final Rig rig;
  private final Trigger trigger;
  private final List<Node> nodes;
  private final BitSet truth = new BitSet();
  private final int[] unreconciled = new int[REPLICAS];
  private long reconciledAtMs;

  BitStore(Rig rig, Trigger trigger) {
    this.rig = rig;
    this.trigger = trigger;
    rig.configure("overlay", "links");
    rig.configure("sync-interval", trigger == Trigger.GROUP ? 86_400_000 : TIMEOUT_MS);
    rig.configure("sync-writes", trigger == Trigger.GROUP ? 0 : WRITE_THRESHOLD);
    this.nodes = rig.grow(REPLICAS);
  }

  /** Reads change nothing, so only those that measure are sent. */
  Outcome run(double writeRatio, int seconds, RandomGenerator random) {
    long bytesBefore = rig.network().bytesSent();
    long writes = 0;
    long wrongBits = 0;
    int steps = seconds * 1000 / REQUEST_EVERY_MS;
    for (int step = 0; step < steps; step++) {
      for (int replica = 0; replica < REPLICAS; replica++) {
        if (random.nextDouble() < writeRatio) {
          int bit = random.nextInt(BITS);
          truth.flip(bit);
          rig.call(nodes.get(replica), "INCR", "bit:" + bit);
          unreconciled[replica]++;
          writes++;
        }
        if (trigger == Trigger.GROUP && isDue(replica)) {
          reconcile(nodes.get(replica));
        }
      }
      rig.timeline().run(REQUEST_EVERY_MS);
      wrongBits += wrongBitsAt(nodes.get(step % REPLICAS));
    }
    return new Outcome(
        1 - (double) wrongBits / steps / BITS,
        (double) (rig.network().bytesSent() - bytesBefore) / writes);
  }

  private boolean isDue(int replica) {
    return unreconciled[replica] >= WRITE_THRESHOLD
        || (unreconciled[replica] > 0 && rig.timeline().nowMs() - reconciledAtMs >= TIMEOUT_MS);
  }

  private void reconcile(Node convener) {
    Arrays.fill(unreconciled, 0);
    reconciledAtMs = rig.timeline().nowMs();
    rig.tell(convener, "AB.SYNC GROUP", () -> {});
  }

  private long wrongBitsAt(Node node) {
    String[] words =
        Stream.concat(Stream.of("MGET"), IntStream.range(0, BITS).mapToObj(bit -> "bit:" + bit))
            .toArray(String[]::new);
    List<?> counters = (List<?>) requireNonNull(rig.call(node, words));
    return IntStream.range(0, BITS)
        .filter(bit -> truth.get(bit) != isOdd(counters.get(bit)))
        .count();
  }

  private static boolean isOdd(@Nullable Object counter) {
    return counter != null && Long.parseLong(counter.toString()) % 2 == 1;
  }
}
