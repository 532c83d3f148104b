package io.anabranch.server.status;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/** One node's view of itself and of the members. */
public record NodeStatus(InfoFields info, List<Peer> members) {
  /** A row of {@code AB.MEMBERS}; the node itself has one too. */
  public record Peer(
      String name,
      String address,
      String state,
      long lagWrites,
      long lagMs,
      long aheadWrites,
      long silentMs,
      List<String> links,
      Way way) {
    public boolean isInTouch() {
      return !state.equals("unreachable");
    }
  }

  /**
   * The way to a member.
   *
   * @param roundTripMs -1 if it has not been measured
   * @param bandwidth bytes a second; 0 for no limit
   * @param through the member that bridges the link; or empty
   */
  public record Way(
      boolean isLive,
      long roundTripMs,
      long suspicion,
      long load,
      long bandwidth,
      String through) {}

  public static NodeStatus read(Console node) throws IOException {
    InfoFields info = InfoFields.parse(node.ask(String.class, "INFO"));
    if (!info.byName().containsKey("membership")) {
      throw new IOException("that server is not Anabranch");
    }
    List<Peer> members = new ArrayList<>();
    for (Object row : node.ask(List.class, "AB.MEMBERS")) {
      members.add(peerOf((List<?>) row));
    }
    return new NodeStatus(info, members);
  }

  public String name() {
    return info.text("name");
  }

  /** A name has two rows while a restart is still being registered; this gives the first. */
  public List<Peer> others() {
    Set<String> seen = new HashSet<>(Set.of(name()));
    return members.stream()
        .sorted(Comparator.comparing(Peer::name).thenComparing(peer -> !peer.isInTouch()))
        .filter(peer -> seen.add(peer.name()))
        .toList();
  }

  private static Peer peerOf(List<?> fields) {
    Map<Object, Object> row = new HashMap<>();
    for (int i = 0; i + 1 < fields.size(); i += 2) {
      row.put(fields.get(i), fields.get(i + 1));
    }
    return new Peer(
        String.valueOf(row.get("name")),
        String.valueOf(row.get("address")),
        String.valueOf(row.get("state")),
        (Long) row.getOrDefault("lag_writes", 0L),
        (Long) row.getOrDefault("lag_ms", 0L),
        (Long) row.getOrDefault("ahead_writes", 0L),
        (Long) row.getOrDefault("silent_ms", -1L),
        ((List<?>) row.getOrDefault("links", List.of())).stream().map(String::valueOf).toList(),
        new Way(
            Objects.equals(row.get("live"), 1L),
            (Long) row.getOrDefault("round_trip_ms", -1L),
            (Long) row.getOrDefault("suspicion", 0L),
            (Long) row.getOrDefault("load", 0L),
            (Long) row.getOrDefault("bandwidth", 0L),
            String.valueOf(row.getOrDefault("through", ""))));
  }
}
