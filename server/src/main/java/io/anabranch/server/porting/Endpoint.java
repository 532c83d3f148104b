package io.anabranch.server.porting;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A server to connect to. The user and the password are bytes, one to a character. */
public record Endpoint(
    String host, int port, int database, String user, @Nullable String password) {
  private static final int REDIS_PORT = 6379;
  private static final Pattern URL =
      Pattern.compile(
          "(?is)redis://(?:(?<login>.*)@)?(?:\\[(?<ip6>[\\da-f:.]+)]|(?<host>[\\w.-]+))"
              + "(?::(?<port>\\d{1,5}))?(?:/(?<database>\\d{1,9})?)?");
  private static final Pattern ESCAPE = Pattern.compile("%(\\p{XDigit}{2})");

  public Endpoint(String host, int port) {
    this(host, port, 0, "", null);
  }

  /** Its refusals repeat nothing of the text, since any of a faulty URL may be the password. */
  public static Endpoint parse(String url) {
    if (url.regionMatches(true, 0, "rediss:", 0, "rediss:".length())) {
      throw new IllegalArgumentException(
          "TLS (rediss://) is not supported; use redis:// through a tunnel");
    }
    Matcher parts = URL.matcher(url);
    if (!parts.matches()) {
      throw new IllegalArgumentException("Expected redis://[USER:PASSWORD@]HOST[:PORT][/DB]");
    }
    int port = number(parts.group("port"), REDIS_PORT);
    if (port < 1 || port > 0xffff) {
      throw new IllegalArgumentException("The port in a URL must be from 1 to 65535");
    }
    String login = parts.group("login");
    // Without a colon it is all password, as for redis-cli.
    int colon = login == null ? -1 : login.indexOf(':');
    return new Endpoint(
        parts.group(parts.group("host") == null ? "ip6" : "host"),
        port,
        number(parts.group("database"), 0),
        login == null ? "" : unescape(login.substring(0, Math.max(0, colon))),
        login == null ? null : unescape(login.substring(colon + 1)));
  }

  /** Leaves the password out. */
  @Override
  public String toString() {
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }

  private static int number(@Nullable String digits, int otherwise) {
    return digits == null ? otherwise : Integer.parseInt(digits);
  }

  private static String unescape(String text) {
    return ESCAPE
        .matcher(Text.toBytes(text))
        .replaceAll(
            found ->
                Matcher.quoteReplacement(Character.toString(Integer.parseInt(found.group(1), 16))));
  }
}
