package io.anabranch.engine.access;

import io.anabranch.engine.bytes.Bytes;
import java.util.Collection;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** One node's users. They are not replicated. */
public final class Users {
  /** Whom a connection is without {@code AUTH}, if that user needs no password. */
  public static final String DEFAULT = "default";

  private final Map<String, User> byName = new TreeMap<>();

  public Users(Map<String, Permissions> first) {
    first.forEach(this::put);
  }

  public Collection<User> all() {
    return byName.values();
  }

  public @Nullable User find(String name) {
    return byName.get(name);
  }

  public User defaultUser() {
    return Objects.requireNonNull(byName.get(DEFAULT));
  }

  /** Whom a new connection is; null if it must authenticate. */
  public @Nullable User initial() {
    return defaultUser().permissions().isOpen() ? defaultUser() : null;
  }

  /** Null for a wrong name or password, which take equally long. */
  public @Nullable User authenticate(Bytes name, Bytes password) {
    User user = byName.get(name.toString());
    return (user == null ? Permissions.NONE : user.permissions()).accepts(password) ? user : null;
  }

  /** Creates or changes a user; returns what takes that back. */
  public Runnable put(String name, Permissions permissions) {
    User user = byName.get(name);
    if (user == null) {
      byName.put(name, new User(name, permissions));
      return () -> byName.remove(name);
    }
    Permissions before = user.permissions();
    user.become(permissions);
    return () -> user.become(before);
  }

  /** Removes a user, and the rights of whoever still acts as it; returns what takes that back. */
  public Runnable remove(User user) {
    Runnable restoreRights = put(user.name(), Permissions.NONE);
    byName.remove(user.name());
    return () -> {
      byName.put(user.name(), user);
      restoreRights.run();
    };
  }
}
