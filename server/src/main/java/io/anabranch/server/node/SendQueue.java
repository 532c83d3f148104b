package io.anabranch.server.node;

import io.anabranch.engine.bytes.Bytes;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import java.util.ArrayDeque;
import java.util.Deque;

/**
 * What is to be written to one socket. Netty copies all that it is given, and TLS copies it again.
 * So bytes that many sockets share wait here, and go to Netty a little at a time as the socket
 * takes them. Only the channel's thread may use it.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write or close ends in channelInactive.
final class SendQueue {
  private static final int CHUNK_BYTES = 256 << 10;

  /** The most of a shared message that a socket whose reader has stopped holds a copy of. */
  private static final int SHARED_CHUNK_BYTES = 16 << 10;

  private static final int BYTES_PER_PART = 80;

  private record Part(Bytes bytes, boolean isShared) {}

  private final Channel channel;
  private final Runnable drained;
  private final Deque<Part> parts = new ArrayDeque<>();
  private long waitingBytes;
  private long sharedBytes;
  private boolean isWriting;
  private boolean isClosing;

  /** {@code drained} runs when nothing waits here any more, after something had to. */
  SendQueue(Channel channel, Runnable drained) {
    this.channel = channel;
    this.drained = drained;
  }

  void send(Bytes bytes) {
    if (!parts.isEmpty()) {
      add(new Part(bytes.copy(), false));
      return;
    }
    for (int from = 0; from < bytes.length(); from += CHUNK_BYTES) {
      int length = Math.min(CHUNK_BYTES, bytes.length() - from);
      ByteBuf chunk =
          channel.alloc().ioBuffer(length).writeBytes(bytes.array(), bytes.offset() + from, length);
      channel.writeAndFlush(chunk, channel.voidPromise());
    }
  }

  void sendShared(Bytes bytes) {
    add(new Part(bytes, true));
    writeWaiting();
  }

  long unsentBytes() {
    var pending = channel.unsafe().outboundBuffer();
    return waitingBytes
        + (long) parts.size() * BYTES_PER_PART
        + (pending == null ? 0 : pending.totalPendingWriteBytes());
  }

  long sharedBytes() {
    return sharedBytes;
  }

  void closeWhenSent() {
    isClosing = true;
    if (parts.isEmpty()) {
      channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);
    }
  }

  /** Drops all that waits here. */
  void clear() {
    parts.clear();
    waitingBytes = 0;
    sharedBytes = 0;
  }

  private void add(Part part) {
    parts.add(part);
    count(part, part.bytes.length());
  }

  private void count(Part part, int bytes) {
    waitingBytes += bytes;
    sharedBytes += part.isShared ? bytes : 0;
  }

  private void writeWaiting() {
    while (!isWriting && !parts.isEmpty()) {
      ChannelFuture written = channel.writeAndFlush(takeChunk());
      if (!written.isSuccess()) {
        isWriting = true;
        written.addListener(done -> goOn(done.isSuccess()));
      }
    }
  }

  private void goOn(boolean isOpen) {
    isWriting = false;
    if (!isOpen) {
      clear();
      channel.close();
      return;
    }
    writeWaiting();
    if (parts.isEmpty() && isClosing) {
      closeWhenSent();
    } else if (parts.isEmpty()) {
      drained.run();
    }
  }

  private ByteBuf takeChunk() {
    ByteBuf chunk = channel.alloc().ioBuffer(SHARED_CHUNK_BYTES);
    while (!parts.isEmpty() && chunk.readableBytes() < SHARED_CHUNK_BYTES) {
      Part first = parts.remove();
      Bytes bytes = first.bytes;
      int length = Math.min(bytes.length(), SHARED_CHUNK_BYTES - chunk.readableBytes());
      chunk.writeBytes(bytes.array(), bytes.offset(), length);
      count(first, -length);
      if (length < bytes.length()) {
        parts.addFirst(new Part(bytes.slice(length, bytes.length()), first.isShared));
      }
    }
    return chunk;
  }
}
