package io.anabranch.server.tool;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.server.security.Tls;
import io.anabranch.server.status.Console;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A plain, blocking connection to a node. Replies are as {@link ReplyReader}'s. */
public final class NodeClient implements Console {
  private static final int TIMEOUT_MS = 30_000;

  private final Socket socket;
  private final InputStream in;

  /** Connects to a node on this machine. */
  public NodeClient(int port) throws IOException {
    this(InetAddress.getLoopbackAddress().getHostAddress(), port, null);
  }

  NodeClient(String host, int port, @Nullable Tls tls) throws IOException {
    Socket plain = new Socket();
    try {
      plain.connect(new InetSocketAddress(InetAddress.getByName(host), port), TIMEOUT_MS);
      plain.setSoTimeout(TIMEOUT_MS);
      plain.setTcpNoDelay(true);
      socket = tls == null ? plain : tls.secure(plain, host);
      in = new BufferedInputStream(socket.getInputStream());
    } catch (IOException problem) {
      plain.close();
      throw problem;
    }
  }

  @Override
  public @Nullable Object call(List<String> words) throws IOException {
    send(ReplyReader.request(words));
    return read();
  }

  /** Runs a command whose words are separated by single spaces. */
  public @Nullable Object call(String line) throws IOException {
    return call(List.of(line.split(" ", -1)));
  }

  public void send(Bytes bytes) throws IOException {
    socket.getOutputStream().write(bytes.array(), bytes.offset(), bytes.length());
  }

  public @Nullable Object read() throws IOException {
    return ReplyReader.read(in);
  }

  @Override
  public void close() {
    try {
      socket.close();
    } catch (IOException problem) {
      // Every reply that matters has been read by now.
    }
  }
}
