package io.anabranch.server.cli;

import io.anabranch.engine.network.NetworkSettings;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/**
 * The flags of {@code serve} that say how a node uses its links. All but one are parameters of
 * {@code CONFIG} too.
 */
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class NetworkFlags {
  @Spec(Spec.Target.MIXEE)
  private CommandSpec spec;

  @Option(
      names = "--dial-only",
      description = "Other members cannot call this one, as behind NAT; it calls them.")
  private boolean isDialOnly;

  @Option(
      names = "--overlay",
      paramLabel = "sites|mesh|tree|links",
      description =
          "Which links carry writes as they are made. By default sites: one copy crosses to each other --site. With --links, links.")
  private @Nullable String overlay;

  @Option(
      names = "--links",
      paramLabel = "NAME",
      split = ",",
      description = "The members to which the link is live, with --overlay links.")
  private @Nullable List<String> links;

  @Option(
      names = "--sync-interval",
      paramLabel = "DURATION",
      description = "How often to sync over a link that is not live; by default 5s.")
  private @Nullable Duration syncInterval;

  @Option(
      names = "--sync-writes",
      paramLabel = "N",
      description = "After so many writes, do that early; by default 10000, and 0 for never.")
  private @Nullable String syncWrites;

  @Option(
      names = "--partners",
      paramLabel = "POLICY",
      description =
          "With whom: uniform (the default), distance-biased, oldest-biased, oldest-first, latin-squares, ring, binary-tree, mesh, cost-biased or cost-squared-biased.")
  private @Nullable String partners;

  @Option(
      names = "--bandwidth",
      paramLabel = "RATE|MEMBER=RATE|site:SITE=RATE",
      split = ",",
      description =
          "The most bytes a second on each link, on the link to a member, or from this site to another.")
  private @Nullable List<String> bandwidth;

  @Option(
      names = "--flow-control",
      description = "Holds writers to the rate that replication carries to the members in touch.")
  private boolean controlsFlow;

  @Option(
      names = "--gossip-size",
      paramLabel = "SIZE",
      description = "The largest gossip message; by default 32kb.")
  private @Nullable String gossipSize;

  @Option(
      names = "--demand-interval",
      paramLabel = "DURATION",
      description = "How often to decide about shards with PLACEMENT demand; by default 10s.")
  private @Nullable Duration demandInterval;

  @Option(
      names = "--demand-rate",
      paramLabel = "N",
      description = "The requests a second that earn such a shard another copy; by default 60.")
  private @Nullable String demandRate;

  @Option(
      names = "--demand-load",
      paramLabel = "N",
      description =
          "The commands a second above which this node sheds such shards; by default 100000.")
  private @Nullable String demandLoad;

  boolean isDialOnly() {
    return isDialOnly;
  }

  /** Those that were given, by their names in {@code CONFIG}. */
  Map<String, String> config() {
    if (links != null && overlay != null && !overlay.equalsIgnoreCase("links")) {
      throw new ParameterException(spec.commandLine(), "--links goes with --overlay links");
    }
    Map<String, String> config = new HashMap<>();
    put(config, "overlay", links != null ? "links" : overlay);
    put(config, "links", links == null ? null : String.join(",", links));
    put(
        config,
        "sync-interval",
        syncInterval == null ? null : Long.toString(syncInterval.toMillis()));
    put(config, "sync-writes", syncWrites);
    put(config, "partners", partners);
    put(config, "bandwidth", bandwidth == null ? null : String.join(",", bandwidth));
    put(config, "flow-control", controlsFlow ? "yes" : null);
    put(config, "gossip-size", gossipSize);
    put(
        config,
        "demand-interval",
        demandInterval == null ? null : Long.toString(demandInterval.toMillis()));
    put(config, "demand-rate", demandRate);
    put(config, "demand-load", demandLoad);
    return config;
  }

  private void put(Map<String, String> config, String name, @Nullable String value) {
    if (value == null) {
      return;
    }
    try {
      Objects.requireNonNull(new NetworkSettings().parameters().get(name)).set().accept(value);
    } catch (IllegalArgumentException problem) {
      throw new ParameterException(
          spec.commandLine(), "Invalid --" + name + ": " + problem.getMessage(), problem);
    }
    config.put(name, value);
  }
}
