package io.anabranch.server.tool;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.resp.ReplyReader;
import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A plain, blocking connection to a node. Replies are as {@link ReplyReader}'s. */
public final class NodeClient implements Closeable {
  private static final int TIMEOUT_MS = 30_000;

  private final Socket socket;
  private final InputStream in;

  /** Connects to a node on this machine. */
  public NodeClient(int port) throws IOException {
    this(InetAddress.getLoopbackAddress(), port);
  }

  public NodeClient(InetAddress host, int port) throws IOException {
    socket = new Socket();
    socket.connect(new InetSocketAddress(host, port), TIMEOUT_MS);
    socket.setSoTimeout(TIMEOUT_MS);
    socket.setTcpNoDelay(true);
    in = new BufferedInputStream(socket.getInputStream());
  }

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
  public void close() throws IOException {
    socket.close();
  }
}
