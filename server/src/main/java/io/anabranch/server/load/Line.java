package io.anabranch.server.load;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.number.Integers;
import io.anabranch.engine.resp.Reply;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** One connection, and the requests on it that await their replies. */
final class Line {
  private static final int CONNECT_TIMEOUT_MS = 5000;
  private static final int READ_BYTES = 16 << 10;

  private final SocketChannel channel;
  private final SelectionKey selection;
  private final ByteWriter unsent = new ByteWriter();
  private final Reply encoder = new Reply(unsent);
  private final ByteBuffer input = ByteBuffer.allocate(READ_BYTES);
  private final long[] dueNanos;
  private final boolean[] isRead;
  private long added;
  private long answered;

  /** What has yet to arrive of the string that is being skipped. */
  private long skipBytes;

  /** The caller closes the channel. */
  Line(SocketChannel channel, InetSocketAddress server, Selector selector, int depth)
      throws IOException {
    this.channel = channel;
    this.dueNanos = new long[depth];
    this.isRead = new boolean[depth];
    channel.socket().connect(server, CONNECT_TIMEOUT_MS);
    channel.setOption(StandardSocketOptions.TCP_NODELAY, true).configureBlocking(false);
    this.selection = channel.register(selector, SelectionKey.OP_READ, this);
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
    selection.interestOps(SelectionKey.OP_READ | (unsent.size() > 0 ? SelectionKey.OP_WRITE : 0));
  }

  /** Records the replies that have arrived. */
  void read(Measurement measurement, LongSupplier nowNanos) throws IOException {
    if (channel.read(input) < 0) {
      throw new EOFException("it closed a connection");
    }
    long now = nowNanos.getAsLong();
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
