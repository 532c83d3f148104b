package io.anabranch.server;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.server.text.Utf8;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;

/** An answer to a request that is spelled out, with the headers that HTTP clients will not send. */
record RawHttp(int status, String head, String body) {
  /** The lines of the head; after an empty one, the body. */
  static RawHttp send(int port, String... lines) throws IOException {
    int blank = List.of(lines).indexOf("");
    String body = blank < 0 ? "" : Utf8.encode(lines[blank + 1]);
    List<String> head =
        new ArrayList<>(List.of(lines).subList(0, blank < 0 ? lines.length : blank));
    head.add("Connection: close");
    if (blank >= 0) {
      head.add("Content-Length: " + body.length());
    }
    String[] answer =
        exchange(port, String.join("\r\n", head) + "\r\n\r\n" + body).split("\r\n\r\n", 2);
    return new RawHttp(Integer.parseInt(answer[0].substring(9, 12)), answer[0], answer[1].strip());
  }

  /** All that comes back until the node closes. */
  static String exchange(int port, String request) throws IOException {
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
      socket.setSoTimeout(60_000);
      socket.getOutputStream().write(Bytes.of(request).toArray());
      return new String(socket.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    }
  }
}
