package io.anabranch.server.http;

import io.netty.handler.codec.http.HttpHeaders;
import io.netty.util.NetUtil;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Keeps pages of other sites from using a visitor's browser, and the password that it remembers,
 * against the node. Such a page either shows its origin, or has pointed its own host name here.
 */
final class OriginGuard {
  private static final Pattern HOST = Pattern.compile("(\\[[^]]+]|[^:]+?)\\.?(:\\d{1,5})?");

  private final Set<String> names = new HashSet<>(Set.of("localhost"));

  /** Addresses are always accepted, since nobody else can point one here. */
  OriginGuard(List<String> hostNames) {
    hostNames.forEach(name -> names.add(nameOf(name.strip())));
  }

  /** {@code mayBeLinked} lets a visitor follow a link from anywhere. */
  void check(HttpHeaders headers, boolean mayBeLinked) throws HttpException {
    List<String> hosts = headers.getAll("Host");
    if (hosts.size() > 1) {
      throw HttpException.bad("there are two Host headers");
    }
    // Only programs leave it out.
    String host = hosts.isEmpty() ? "localhost" : hosts.get(0);
    String name = nameOf(host);
    if (!names.contains(name)
        && !NetUtil.isValidIpV4Address(name)
        && !NetUtil.isValidIpV6Address(name)) {
      throw HttpException.forbidden(
          "this node does not answer to that host name; use its address, or start it with --http-hosts NAME");
    }
    boolean isOwnOrigin =
        headers.getAll("Origin").stream()
            .allMatch(
                origin ->
                    origin.equalsIgnoreCase("http://" + host)
                        || origin.equalsIgnoreCase("https://" + host));
    boolean isOwnSite =
        List.of("same-origin", "none").contains(headers.get("Sec-Fetch-Site", "none"))
            || (mayBeLinked && headers.contains("Sec-Fetch-Dest", "document", true));
    if (!isOwnOrigin || !isOwnSite) {
      throw HttpException.forbidden("pages of other origins may not use this node");
    }
  }

  private static String nameOf(String host) {
    Matcher parts = HOST.matcher(host);
    return parts.matches() ? parts.group(1).toLowerCase(Locale.ROOT) : "?";
  }
}
