package io.anabranch.examples.monitor;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.URI;
import java.time.Duration;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Asks a host whether it is up, in the way that its URL's scheme names. */
final class Probe {
  /**
   * What one poll found.
   *
   * @param uptime null if the host did not say
   */
  record Answer(boolean up, @Nullable Duration uptime) {}

  static final int TIMEOUT_MS = 3000;
  private static final int MAX_REPLY_BYTES = 8192;
  private static final Pattern UPTIME = Pattern.compile("uptime_in_seconds:(\\d{1,10})\r");

  private Probe() {}

  static URI parse(String url) {
    URI uri = URI.create(url);
    boolean isWeb = "http".equals(uri.getScheme()) || "https".equals(uri.getScheme());
    boolean isSocket = "tcp".equals(uri.getScheme()) || "redis".equals(uri.getScheme());
    if (uri.getHost() == null
        || uri.getRawUserInfo() != null
        || uri.getPort() > 65535
        || !(isWeb || (isSocket && uri.getPort() > 0))) {
      throw new IllegalArgumentException(
          "expected http://HOST/PATH, https://HOST/PATH, tcp://HOST:PORT or redis://HOST:PORT, without a password");
    }
    return uri;
  }

  static Answer ask(String url) {
    URI uri = parse(url);
    try {
      return uri.getScheme().startsWith("http") ? askWeb(uri) : askSocket(uri);
    } catch (IOException unreachable) {
      return new Answer(false, null);
    }
  }

  private static Answer askWeb(URI uri) throws IOException {
    HttpURLConnection connection = (HttpURLConnection) uri.toURL().openConnection();
    connection.setConnectTimeout(TIMEOUT_MS);
    connection.setReadTimeout(TIMEOUT_MS);
    connection.setInstanceFollowRedirects(false);
    try {
      int status = connection.getResponseCode();
      return new Answer(status >= 200 && status < 400, null);
    } finally {
      connection.disconnect();
    }
  }

  private static Answer askSocket(URI uri) throws IOException {
    try (Socket socket = new Socket()) {
      socket.connect(
          new InetSocketAddress(InetAddress.getAllByName(uri.getHost())[0], uri.getPort()),
          TIMEOUT_MS);
      if (uri.getScheme().equals("tcp")) {
        return new Answer(true, null);
      }
      socket.setSoTimeout(TIMEOUT_MS);
      socket.getOutputStream().write("INFO server\r\nQUIT\r\n".getBytes(US_ASCII));
      String reply = new String(socket.getInputStream().readNBytes(MAX_REPLY_BYTES), US_ASCII);
      Matcher uptime = UPTIME.matcher(reply);
      return uptime.find()
          ? new Answer(true, Duration.ofSeconds(Long.parseLong(uptime.group(1))))
          : new Answer(reply.startsWith("-NOAUTH"), null);
    }
  }
}
