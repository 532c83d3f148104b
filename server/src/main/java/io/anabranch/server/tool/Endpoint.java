package io.anabranch.server.tool;

import io.anabranch.engine.resp.ReplyReader.Failure;
import io.anabranch.server.security.Tls;
import io.anabranch.server.text.Utf8;
import java.io.IOException;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/**
 * A server to connect to. The user and the password are bytes, one to a character; {@code tls} is
 * null for none.
 */
public record Endpoint(
    String host,
    int port,
    int database,
    String user,
    @Nullable String password,
    @Nullable Tls tls) {
  private static final int REDIS_PORT = 6379;
  private static final Pattern URL =
      Pattern.compile(
          "(?is)redis(?<tls>s)?://(?:(?<login>.*)@)?(?:\\[(?<ip6>[\\da-f:.]+)]|(?<host>[\\w.-]+))"
              + "(?::(?<port>\\d{1,5}))?(?:/(?<database>\\d{1,9})?)?");
  private static final Pattern ESCAPE = Pattern.compile("%(\\p{XDigit}{2})");

  /** Its refusals repeat nothing of the text, since any of a faulty URL may be the password. */
  public static Endpoint parse(String url, @Nullable Path authority) throws IOException {
    Matcher parts = URL.matcher(url);
    if (!parts.matches()) {
      throw new IllegalArgumentException("Expected redis[s]://[USER:PASSWORD@]HOST[:PORT][/DB]");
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
        login == null ? null : unescape(login.substring(colon + 1)),
        parts.group("tls") == null ? null : Tls.toServer(authority));
  }

  /** As {@link #connect}, for the node that a command's flags name. */
  public NodeClient connectToNode() throws IOException {
    return connect(
        "a node",
        "start it, or give its --host and --port",
        "give it by --password-file or ANABRANCH_PASSWORD");
  }

  /**
   * Connects, and logs in.
   *
   * @param what the server, for messages
   * @param ifUnreachable the remedy
   * @param ifLocked how to give a password
   */
  public NodeClient connect(String what, String ifUnreachable, String ifLocked) throws IOException {
    NodeClient client;
    try {
      client = new NodeClient(host, port, tls);
    } catch (SSLException problem) {
      throw new IOException(
          "no TLS with "
              + what
              + " at "
              + this
              + ": "
              + problem.getMessage()
              + "; it must have a certificate for that host, from an authority that Java or --tls-ca knows",
          problem);
    } catch (IOException problem) {
      String reason =
          problem instanceof UnknownHostException ? "unknown host" : problem.getMessage();
      throw new IOException(
          "cannot reach " + what + " at " + this + ": " + reason + "; " + ifUnreachable, problem);
    }
    try {
      logIn(client, ifLocked);
      return client;
    } catch (IOException problem) {
      client.close();
      throw problem;
    }
  }

  /** The request that logs in; null without a password. */
  public @Nullable List<String> login() {
    if (password == null) {
      return null;
    }
    return user.isEmpty() ? List.of("AUTH", password) : List.of("AUTH", user, password);
  }

  /** Leaves the password out. */
  @Override
  public String toString() {
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }

  private void logIn(NodeClient client, String ifLocked) throws IOException {
    List<String> login = login();
    Object reply;
    try {
      reply = client.call(login == null ? List.of("PING") : login);
    } catch (IOException problem) {
      throw new IOException(
          this
              + " does not answer as Redis does: "
              + problem.getMessage()
              + (tls == null ? "; check the port, and whether it needs --tls" : ""),
          problem);
    }
    if (reply instanceof Failure failure && login != null) {
      // The server's own words may quote the password.
      throw new IOException(
          this
              + (failure.message().contains("max number of clients")
                  ? " has too many clients"
                  : " refused the user or the password; correct them, or leave them out"));
    }
    if (reply instanceof Failure failure && failure.message().startsWith("NOAUTH")) {
      throw new IOException(this + " needs a password; " + ifLocked);
    }
  }

  private static int number(@Nullable String digits, int otherwise) {
    return digits == null ? otherwise : Integer.parseInt(digits);
  }

  private static String unescape(String text) {
    return ESCAPE
        .matcher(Utf8.encode(text))
        .replaceAll(
            found ->
                Matcher.quoteReplacement(Character.toString(Integer.parseInt(found.group(1), 16))));
  }
}
