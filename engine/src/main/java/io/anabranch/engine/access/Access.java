package io.anabranch.engine.access;

import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Who may use a node, as its host has been told.
 *
 * @param users by name; {@link Users#DEFAULT} is among them
 * @param reload reads the users again, or throws {@link IllegalArgumentException} with the reason;
 *     null if they come from no file
 * @param secret null in a cluster without a key
 * @param shutdown has the host stop the node; null if no client may
 */
public record Access(
    Map<String, Permissions> users,
    @Nullable Supplier<Map<String, Permissions>> reload,
    @Nullable ClusterSecret secret,
    int maxClients,
    @Nullable Runnable shutdown) {
  public static final int DEFAULT_MAX_CLIENTS = 10_000;

  /** Anyone may do anything. */
  public static final Access OPEN =
      new Access(Map.of(Users.DEFAULT, Permissions.ALL), null, null, DEFAULT_MAX_CLIENTS, null);
}
