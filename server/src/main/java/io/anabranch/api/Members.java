package io.anabranch.api;

import java.util.Collections;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;

/** The cluster's members, as this node sees them. */
public final class Members {
  /** No other member is shown in any of these. */
  private static final Set<String> OWN_STATES = Set.of("self", "leaving", "left", "evicted");

  private final Commands commands;

  Members(Commands commands) {
    this.commands = commands;
  }

  /** This node's name. */
  public String self() {
    return states().entrySet().stream()
        .filter(member -> OWN_STATES.contains(member.getValue()))
        .findFirst()
        .orElseThrow()
        .getKey();
  }

  /** Each name, with its state in {@code AB.MEMBERS}, such as {@code linked} or {@code paused}. */
  public SortedMap<String, String> states() {
    SortedMap<String, String> states = new TreeMap<>();
    for (Map<String, String> member : commands.rows("AB.MEMBERS")) {
      // A cloned folder gives two members one name.
      states.merge(
          member.get("name"),
          member.get("state"),
          (one, other) -> OWN_STATES.contains(other) ? other : one);
    }
    return Collections.unmodifiableSortedMap(states);
  }

  /** Lets no data cross the link to a member, also after restarts, until {@link #resume}. */
  public void pause(String name) {
    commands.runAlone("AB.PEER", "PAUSE", name);
  }

  public void resume(String name) {
    commands.runAlone("AB.PEER", "RESUME", name);
  }

  /** Returns once this node and that one each have what the other had, even if they are paused. */
  public void sync(String name) {
    commands.runAlone("AB.SYNC", name);
  }
}
