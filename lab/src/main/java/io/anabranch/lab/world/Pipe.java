package io.anabranch.lab.world;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.file.Preamble;
import io.anabranch.engine.host.Receiver;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.replica.Batch;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One direction of a connection. Bytes keep their order, but arrive late and in any pieces. */
final class Pipe implements Wire {
  /** Some bytes on their way; none stands for the end of the stream. */
  private record Piece(long dueMs, Bytes bytes) {}

  final Endpoint sender;
  @Nullable Pipe reverse;
  @Nullable Receiver receiver;

  private final Network network;
  private final Timeline timeline;
  private final Endpoint target;
  private final Deque<Piece> pieces = new ArrayDeque<>();
  private long unsentBytes;
  private boolean greeted;
  private boolean ended;

  Pipe(Network network, Endpoint sender, Endpoint target) {
    this.network = network;
    this.timeline = network.timeline;
    this.sender = sender;
    this.target = target;
  }

  @Override
  public void send(Bytes bytes) {
    timeline.record(bytes);
    network.bytesSent += target.isAlive() ? bytes.length() : 0;
    for (int start = 0; start < bytes.length() && !ended; greeted = true) {
      int header = greeted ? start : start + Preamble.MAGIC.length();
      int end = header + Frame.size(bytes.array(), bytes.offset() + header);
      Bytes frame = bytes.slice(start, end).copy();
      boolean isBatch = greeted && Frame.payload(frame).readByte() == Batch.TYPE;
      if (target.isAlive()) {
        network.tap.sent(sender.address(), target.address(), end - start);
      }
      if (isBatch && target.isAlive()) {
        network.batchBytesSent += frame.length();
        network.crossings().merge(Batch.parse(frame).lastDot(), 1, Integer::sum);
      }
      sendFrame(isBatch ? network.alterBatch.apply(frame) : frame, isBatch);
      start = end;
    }
  }

  @Override
  public long unsentBytes() {
    return unsentBytes;
  }

  @Override
  public void close() {
    if (!ended) {
      ended = true;
      enqueue(Bytes.EMPTY);
    }
  }

  @Override
  public void abort() {
    dropSomeLastPieces();
    close();
  }

  @Override
  public String localAddress() {
    return sender.address().toString();
  }

  @Override
  public String remoteAddress() {
    return target.address().toString();
  }

  void reset() {
    abort();
    Objects.requireNonNull(reverse).abort();
  }

  void senderEnded(boolean silently) {
    if (silently) {
      dropSomeLastPieces();
      ended = true;
    } else {
      abort();
    }
  }

  /** Delivers what is due, unless the route is blocked. */
  void resume() {
    while (!pieces.isEmpty()
        && pieces.element().dueMs <= timeline.nowMs()
        && !network.isBlocked(sender.address(), target.address())) {
      Bytes bytes = pieces.remove().bytes;
      unsentBytes -= bytes.length();
      target.enter(
          engine -> {
            if (bytes.isEmpty()) {
              Objects.requireNonNull(receiver).closed();
            } else {
              Objects.requireNonNull(receiver)
                  .receive(ByteBuffer.wrap(bytes.array(), bytes.offset(), bytes.length()));
            }
          });
    }
    if (ended && pieces.isEmpty()) {
      network.forget(this);
    }
  }

  private void sendFrame(Bytes frame, boolean isBatch) {
    Network.Weather weather = network.weather;
    if (timeline.chance(isBatch ? weather.loss() : weather.loss() / 10)) {
      if (!isBatch) {
        reset();
      }
      return;
    }
    if (timeline.chance(weather.corruption())) {
      frame.array()[frame.offset() + timeline.random().nextInt(frame.length())] ^= 0x10;
    }
    int cut = timeline.chance(0.1) ? timeline.random().nextInt(1, frame.length()) : 0;
    if (cut > 0) {
      enqueue(frame.slice(0, cut));
    }
    // On a slow line a large frame trickles in, which tells its receiver that the link is alive.
    for (int piece = 200 * network.bytesPerMs(sender.address(), target.address());
        piece > 0 && frame.length() - cut > piece;
        cut += piece) {
      enqueue(frame.slice(cut, cut + piece));
    }
    enqueue(frame.slice(cut, frame.length()));
    if (greeted && timeline.chance(weather.duplication())) {
      enqueue(frame);
    }
  }

  private void enqueue(Bytes bytes) {
    long dueMs =
        Math.max(
            timeline.nowMs() + network.delayMs(sender.address(), target.address()),
            pieces.isEmpty() ? 0 : pieces.getLast().dueMs);
    int bytesPerMs = network.bytesPerMs(sender.address(), target.address());
    dueMs += bytesPerMs == 0 ? 0 : bytes.length() / bytesPerMs;
    dueMs = Math.max(dueMs, network.throughLine(sender.address(), bytes.length()));
    dueMs = Math.max(dueMs, network.throughLine(target.address(), bytes.length()));
    pieces.add(new Piece(dueMs, bytes));
    unsentBytes += bytes.length();
    timeline.after(dueMs - timeline.nowMs(), this::resume);
  }

  private void dropSomeLastPieces() {
    for (int count = ended ? 0 : timeline.random().nextInt(pieces.size() + 1); count > 0; count--) {
      unsentBytes -= pieces.removeLast().bytes.length();
    }
  }
}
