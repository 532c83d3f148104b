package io.anabranch.server.status;

import io.anabranch.server.text.Plural;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** How a node uses its links, in a few lines for people. */
public final class NetworkSummary {
  private NetworkSummary() {}

  /** The settings that are in use, and what they have done since the start. */
  public static List<String> of(InfoFields info) {
    List<String> lines = new ArrayList<>();
    lines.add(overlay(info));
    lines.add(
        format(
            "Gossip: %s; largest message %,d of %,d bytes.",
            Plural.of(info.number("gossip_rounds"), "round", "rounds"),
            info.number("gossip_largest_message"),
            info.number("gossip_size")));
    if (!info.text("bandwidth").equals("0")) {
      lines.add("Bandwidth, in bytes a second: " + info.text("bandwidth") + ".");
    }
    if (info.text("flow_control").equals("yes")) {
      long limit = info.number("write_rate_limit");
      lines.add(
          format(
              "Flow control: %s; %,d have waited.",
              limit == 0
                  ? "no member in touch holds writes back"
                  : format("%,d writes a second", limit),
              info.number("writes_delayed")));
    }
    if (info.number("parallel_sources") > 1) {
      lines.add(format("Catching up from %d peers at once.", info.number("parallel_sources")));
    }
    if (info.number("group_pulls") > 0) {
      lines.add(
          format("Peers that AB.SYNC GROUP has pulled from: %,d.", info.number("group_pulls")));
    }
    if (info.number("shards_shipped_by_interval") > 0) {
      lines.add(
          format(
              "Shards here that ship at intervals: %,d.",
              info.number("shards_shipped_by_interval")));
    }
    List<Long> demand =
        Stream.of(
                "shards_by_demand",
                "demand_moves_replicate",
                "demand_moves_migrate",
                "demand_moves_drop")
            .map(info::number)
            .toList();
    if (demand.stream().anyMatch(count -> count > 0)) {
      lines.add(
          format(
              "Shards here by demand: %,d. Copied %,d, moved %,d, dropped %,d.", demand.toArray()));
    }
    return lines;
  }

  private static String overlay(InfoFields info) {
    if (!info.text("overlay").equals("links")) {
      return format(
          "Overlay: %s; %s at gaps.",
          info.text("overlay"), Plural.of(info.number("gap_pulls"), "pull", "pulls"));
    }
    return format(
        "Overlay: links to %s. Others sync every %s%s, with %s partners; %,d begun here.",
        info.text("links").isEmpty() ? "nobody" : info.text("links"),
        Advice.duration(info.number("sync_interval")),
        info.number("sync_writes") == 0 ? "" : format(" or %,d writes", info.number("sync_writes")),
        info.text("partners"),
        info.number("periodic_exchanges"));
  }

  @SuppressWarnings("AnnotateFormatMethod") // That annotation is not among the dependencies.
  private static String format(String pattern, Object... values) {
    return String.format(Locale.ROOT, pattern, values);
  }
}
