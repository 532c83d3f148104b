package io.anabranch.server.load;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.number.Integers;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.server.security.Tls;
import io.anabranch.server.tool.Endpoint;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.ByteChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.List;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** One connection, and the requests on it that await their replies. */
final class Line {
  private static final int CONNECT_TIMEOUT_MS = 5000;
  private static final int READ_BYTES = 16 << 10;

  private final ByteChannel channel;
  private final SelectionKey selection;
  private final ByteWriter unsent = new ByteWriter();
  private final Reply encoder = new Reply(unsent);
  private final ByteBuffer input = ByteBuffer.allocate(READ_BYTES);
  private final long[] dueNanos;
  private final boolean[] isRead;
  private long added;
  private long answered;
  private boolean awaitsLogin;

  /** What has yet to arrive of the string that is being skipped. */
  private long skipBytes;

  /** The caller closes the channel. */
  Line(SocketChannel socket, Endpoint server, Selector selector, int depth) throws IOException {
    this.dueNanos = new long[depth];
    this.isRead = new boolean[depth];
    socket
        .socket()
        .connect(new InetSocketAddress(server.host(), server.port()), CONNECT_TIMEOUT_MS);
    socket
        .setOption(StandardSocketOptions.TCP_NODELAY, true)
        .socket()
        .setSoTimeout(CONNECT_TIMEOUT_MS);
    Tls tls = server.tls();
    this.channel =
        tls == null ? socket : new TlsChannel(socket, tls.engineTo(server.host(), server.port()));
    List<String> login = server.login();
    if (login != null) {
      // It goes out ahead of the first request.
      unsent.write(ReplyReader.request(login));
      awaitsLogin = true;
    }
    socket.configureBlocking(false);
    this.selection = socket.register(selector, SelectionKey.OP_READ | SelectionKey.OP_WRITE, this);
  }

  boolean hasRoom() {
    return added - answered < dueNanos.length;
  }

  void add(Requests requests, long number, long due) {
    int place = (int) (added++ % dueNanos.length);
    dueNanos[place] = due;
    isRead[place] = requests.write(number, encoder);
  }

  void flush() throws IOException {
    unsent.discard(channel.write(ByteBuffer.wrap(unsent.array(), 0, unsent.size())));
    boolean waits = unsent.size() > 0 || (channel instanceof TlsChannel tls && tls.hasUnsent());
    selection.interestOps(SelectionKey.OP_READ | (waits ? SelectionKey.OP_WRITE : 0));
  }

  /** Records the replies that have arrived. */
  void read(Measurement measurement, LongSupplier nowNanos) throws IOException {
    int count;
    do {
      count = channel.read(input);
      if (count < 0) {
        throw new EOFException("it closed a connection");
      }
      record(measurement, nowNanos.getAsLong());
    } while (count > 0 && channel instanceof TlsChannel);
  }

  private void record(Measurement measurement, long now) throws IOException {
    input.flip();
    while (input.hasRemaining()) {
      boolean found = true;
      if (skipBytes > 0) {
        int skipped = (int) Math.min(skipBytes, input.remaining());
        input.position(input.position() + skipped);
        skipBytes -= skipped;
      } else {
        Bytes head = nextLine();
        if (head == null) {
          break;
        }
        if (awaitsLogin) {
          if (!head.toString().equals("+OK")) {
            throw new IOException("it refused the user or the password");
          }
          awaitsLogin = false;
          continue;
        }
        found = readHead(head);
      }
      if (skipBytes == 0) {
        int place = (int) (answered++ % dueNanos.length);
        measurement.record(isRead[place], found, dueNanos[place], now);
      }
    }
    if (!input.compact().hasRemaining()) {
      throw notRedis();
    }
  }

  private @Nullable Bytes nextLine() {
    int start = input.position();
    for (int at = start + 1; at < input.limit(); at++) {
      if (input.array()[at] == '\n') {
        input.position(at + 1);
        return new Bytes(input.array(), start, at - 1 - start);
      }
    }
    return null;
  }

  /** Returns false for nil. */
  private boolean readHead(Bytes head) throws IOException {
    if (head.isEmpty() || answered == added) {
      throw notRedis();
    }
    if (head.at(0) == '+' || head.at(0) == ':') {
      return true;
    }
    Bytes rest = head.slice(1, head.length());
    if (head.at(0) == '-') {
      throw new IOException("it answered: " + rest);
    }
    Long length = head.at(0) == '$' ? Integers.parse(rest) : null;
    if (length == null || length > Integer.MAX_VALUE) {
      throw notRedis();
    }
    skipBytes = length < 0 ? 0 : length + 2;
    return length >= 0;
  }

  private static IOException notRedis() {
    return new IOException("it does not answer as Redis does");
  }
}
