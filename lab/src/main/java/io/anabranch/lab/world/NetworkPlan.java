package io.anabranch.lab.world;

import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.engine.network.Partners;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * Draws how the nodes of one run use their links. Each setting is in only some runs, and now and
 * then a node has other settings than the rest, as during a change.
 */
public final class NetworkPlan {
  private static final List<String> SITES = List.of("east", "west");

  private final Timeline timeline;
  private final String namePrefix;
  private final Map<String, String> common;
  private final boolean isMixed;

  /** The nodes' names are the prefix and a small number. */
  public NetworkPlan(Timeline timeline, String namePrefix) {
    this.timeline = timeline;
    this.namePrefix = namePrefix;
    this.common = draw();
    this.isMixed = timeline.chance(0.2);
  }

  /** For one start of a node, as parameters of {@code CONFIG}. */
  public Map<String, String> next() {
    Map<String, String> config = new TreeMap<>(isMixed ? draw() : common);
    if ("links".equals(config.get("overlay")) && timeline.chance(0.6)) {
      config.put("links", name() + "," + name());
    }
    timeline.note("network settings: " + config);
    return config;
  }

  private Map<String, String> draw() {
    Map<String, String> config = new TreeMap<>();
    config.put("overlay", timeline.pick(List.of("sites", "sites", "mesh", "tree", "links")));
    config.put("partners", NetworkSettings.labelOf(timeline.pick(List.of(Partners.values()))));
    config.put("sync-interval", timeline.pick(List.of("100", "500", "2000")));
    config.put("sync-writes", timeline.pick(List.of("0", "3", "10000")));
    config.put("gossip-size", timeline.pick(List.of("512", "32kb")));
    config.put("demand-interval", timeline.pick(List.of("300", "1000")));
    config.put("demand-rate", timeline.pick(List.of("1", "4")));
    config.put("demand-load", timeline.pick(List.of("3", "100000", "100000")));
    config.put("flow-control", timeline.chance(0.2) ? "yes" : "no");
    if (timeline.chance(0.25)) {
      String rate = timeline.pick(List.of("2k", "5k", "50k"));
      config.put(
          "bandwidth",
          timeline.pick(List.of("", name() + "=", "site:" + timeline.pick(SITES) + "=")) + rate);
    }
    return config;
  }

  private String name() {
    return namePrefix + timeline.random().nextInt(5);
  }
}
