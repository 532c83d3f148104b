package io.anabranch.engine.host;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Where a node takes connections; with port 0, the name of a member that takes none. */
public record Address(String host, int port) {
  private static final Pattern FORM =
      Pattern.compile("(?:\\[([\\w:.%-]{2,80})]|([\\w.-]{1,253})):(\\d{1,5})");

  /** Reads {@code HOST:PORT}, with an IPv6 address in brackets. */
  public static Address parse(String text) {
    Matcher parts = FORM.matcher(text.strip());
    int port = parts.matches() ? Integer.parseInt(parts.group(3)) : 0;
    if (port < 1 || port > 65535) {
      throw new IllegalArgumentException(
          "expected HOST:PORT with a port from 1 to 65535, such as 127.0.0.1:7379");
    }
    return new Address(parts.group(1) != null ? parts.group(1) : parts.group(2), port);
  }

  /**
   * For a member that others cannot call. Its name keeps it apart from others behind the same
   * router.
   */
  public static Address dialOnly(String name) {
    return new Address(name, 0);
  }

  public boolean isDialOnly() {
    return port == 0;
  }

  @Override
  public String toString() {
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }
}
