package io.anabranch.lab.experiment.placement;

import static java.util.Objects.requireNonNull;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.gossip.Gossip;
import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Slots;
import io.anabranch.engine.transfer.Way;
import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.experiment.HopMeter;
import io.anabranch.lab.experiment.Trial;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.Network;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * One engine at each site of a backbone, serving objects that are a shard each. Sizes, delays,
 * request rates and the high watermark are the paper's. With far fewer objects each is asked for
 * more often, so the threshold and the interval are scaled to keep its ratios: 18 requests a
 * decision at the threshold, which is 0.85 of the mean object's rate.
 */
final class Hosting {
  static final int HIGH_WATERMARK = 90;
  static final int ROUND_MS = 4500;

  private static final int THRESHOLD = 4;
  private static final double THRESHOLD_OVER_MEAN = 0.85;
  private static final int REQUESTS_PER_SITE = 40;
  private static final int OBJECT_BYTES = 12_000;
  private static final int MS_PER_HOP = 10;
  private static final int NEVER_MS = 86_400_000;
  private static final int TICK_MS = 250;

  /**
   * What one interval between decisions measured.
   *
   * @param traffic all bytes between engines, times the hops that they took, for each request
   * @param peakLoad the requests a second that the busiest engine served
   * @param copying the share of the bytes that made new copies
   */
  record Round(double traffic, double peakLoad, double copies, long mostCopies, double copying) {}

  private final Rig rig;
  private final Backbone backbone;
  private final List<Node> nodes;
  private final Map<Integer, String> keysByShard = new TreeMap<>();
  private final List<String> keys;
  private final List<Integer> homes;
  private final HopMeter meter;

  /** Requests for each object at each site. */
  private final long[][] asked;

  private int rounds;
  private long unanswered;

  static Rig rigFor(Trial trial) {
    return new Rig(trial.seed(), TICK_MS);
  }

  Hosting(Rig rig, Backbone backbone) {
    this.rig = rig;
    this.backbone = backbone;
    rig.network().setWeather(new Network.Weather(0, 0, 0, 0, 0));
    rig.configure("demand-interval", NEVER_MS);
    rig.configure("demand-rate", THRESHOLD);
    for (int site = 0; site < backbone.sites(); site++) {
      rig.joinAt("site" + site);
      rig.setDelays((one, other) -> MS_PER_HOP * backbone.hops(one, other));
    }
    this.nodes = rig.nodes();
    this.keys =
        store(
            (int)
                Math.round(backbone.sites() * REQUESTS_PER_SITE * THRESHOLD_OVER_MEAN / THRESHOLD));
    // Each round of gossip times one more link.
    rig.timeline().run(backbone.sites() * Gossip.ROUND_MS);
    this.meter = new HopMeter(rig, backbone::hops);
    List<String> names = nodes.stream().map(node -> node.name).toList();
    this.homes =
        keysByShard.keySet().stream()
            .map(shard -> names.indexOf(atlas().homes(shard).get(0)))
            .toList();
    this.asked = new long[keys.size()][nodes.size()];
  }

  /** The site of each object's first copy. */
  List<Integer> homes() {
    return homes;
  }

  /** Until this, each object stays where its hash put it. */
  void followDemand() {
    rig.configure("demand-load", HIGH_WATERMARK);
    rig.configure("demand-interval", ROUND_MS);
  }

  Round serve(Workload.Draw draw) {
    rounds++;
    long sentBefore = rig.network().bytesSent();
    long copiedBefore = copiedBytes();
    long[] servedBefore = nodes.stream().mapToLong(this::served).toArray();
    int steps = ROUND_MS * REQUESTS_PER_SITE / 1000;
    for (int step = 0; step < steps; step++) {
      for (int site = 0; site < nodes.size(); site++) {
        int object = draw.objectFor(site);
        asked[object][site]++;
        read(nodes.get(site), keys.get(object));
      }
      rig.timeline().run(1000 / REQUESTS_PER_SITE);
    }
    long peak =
        IntStream.range(0, nodes.size())
            .mapToLong(site -> served(nodes.get(site)) - servedBefore[site])
            .max()
            .orElseThrow();
    IntSummaryStatistics copies = IntStream.of(copies()).summaryStatistics();
    return new Round(
        (double) meter.take() / steps / backbone.sites(),
        peak * 1000.0 / ROUND_MS,
        copies.getAverage(),
        copies.getMax(),
        (double) (copiedBytes() - copiedBefore) / (rig.network().bytesSent() - sentBefore));
  }

  /** What a copy at each site that alone asks often enough would save of the first traffic. */
  double savingByOwnCopies() {
    long saved = 0;
    long all = 0;
    for (int object = 0; object < keys.size(); object++) {
      for (int site = 0; site < nodes.size(); site++) {
        long requestHops = asked[object][site] * backbone.hops(site, homes.get(object));
        saved += drawsCopy(asked[object][site]) ? requestHops : 0;
        all += requestHops;
      }
    }
    return (double) saved / all;
  }

  /** Further copies of the objects that all sites together ask for too seldom to draw one. */
  long needlessCopies() {
    int[] copies = copies();
    return IntStream.range(0, keys.size())
        .filter(object -> !drawsCopy(LongStream.of(asked[object]).sum()))
        .mapToLong(object -> copies[object] - 1)
        .sum();
  }

  void awaitReplies() {
    rig.await(() -> unanswered == 0, "a read got no reply");
  }

  /** The engine copies a shard for half the threshold's rate. */
  private boolean drawsCopy(long requests) {
    return requests * 1000.0 / rounds / ROUND_MS > THRESHOLD / 2.0;
  }

  private int[] copies() {
    return keysByShard.keySet().stream()
        .mapToInt(shard -> atlas().completeHolders(shard).size())
        .toArray();
  }

  private void read(Node node, String key) {
    unanswered++;
    rig.ask(
        node,
        "GET " + key,
        reply -> {
          unanswered--;
          Violation.require(
              reply instanceof String text && text.length() == OBJECT_BYTES,
              Violation.Kind.FAILURE,
              () -> "GET " + key + " at " + node.name + " gave " + reply);
        });
  }

  private List<String> store(int objects) {
    Node first = nodes.get(0);
    rig.call(
        first,
        ("AB.SCOPE CREATE pages PREFIX page: REPLICAS 1 PLACEMENT demand SHARDS " + objects)
            .split(" ", -1));
    rig.awaitRest();
    Scope scope = requireNonNull(atlas().scopes().labelled("pages"));
    for (int number = 0; keysByShard.size() < objects; number++) {
      keysByShard.putIfAbsent(
          scope.shardOfSlot(Slots.of(Bytes.of("page:" + number))), "page:" + number);
    }
    rig.pipeline(
        first,
        keysByShard.values().stream()
            .map(key -> List.of("SET", key, rig.randomText(OBJECT_BYTES)))
            .toList());
    return List.copyOf(keysByShard.values());
  }

  private long served(Node node) {
    return rig.stat(node, "total_commands_processed");
  }

  private long copiedBytes() {
    return nodes.stream()
        .mapToLong(
            node ->
                Stream.of(Way.values())
                    .mapToLong(
                        way ->
                            rig.stat(
                                node, "catch_up_bytes_sent_by_" + NetworkSettings.labelOf(way)))
                    .sum())
        .sum();
  }

  private Atlas atlas() {
    return nodes.get(0).engine().cluster().atlas();
  }
}
