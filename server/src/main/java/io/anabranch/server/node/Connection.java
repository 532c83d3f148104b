package io.anabranch.server.node;

import io.anabranch.engine.Engine;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Receiver;
import io.anabranch.engine.host.Wire;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.util.NetUtil;
import io.netty.util.concurrent.Future;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.TimeUnit;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** One socket, joined to the engine's side of it. */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write or close ends in channelInactive.
final class Connection extends ChannelInboundHandlerAdapter implements Wire {

  /** Below any amount at which the engine holds back, so that it always hears of the drain. */
  private static final WriteBufferWaterMark DRAIN_MARKS =
      new WriteBufferWaterMark(32 << 10, 64 << 10);

  private static final long CLOSE_TIMEOUT_SECONDS = 60;

  private final Loop loop;
  private final Channel channel;
  private final BiFunction<Engine, Wire, Receiver> accept;
  private final SendQueue queue;
  private @Nullable Receiver receiver;

  /**
   * What came while the engine was not reading: Netty empties a socket whose other side has shut
   * down.
   */
  private final Deque<ByteBuf> unread = new ArrayDeque<>();

  private boolean isReading = true;

  /** The input has ended, and the engine is to hear of that after the unread bytes. */
  private boolean isEndUnread;

  Connection(Loop loop, Channel channel, BiFunction<Engine, Wire, Receiver> accept) {
    this.loop = loop;
    this.channel = channel;
    this.accept = accept;
    this.queue = new SendQueue(channel, () -> tellLater(Receiver::drained));
    channel.config().setOption(ChannelOption.TCP_NODELAY, true);
    channel.config().setOption(ChannelOption.SO_KEEPALIVE, true);
    channel.config().setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
    channel.config().setWriteBufferWaterMark(DRAIN_MARKS);
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    open();
  }

  /** Joins the engine, once. */
  void open() {
    if (receiver == null) {
      loop.enter(engine -> receiver = accept.apply(engine, this));
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    unread.add((ByteBuf) message);
    passOnUnread();
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof ChannelInputShutdownEvent) {
      isEndUnread = true;
      passOnUnread();
    }
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext context) {
    if (channel.isWritable()) {
      tellLater(Receiver::drained);
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    unread.forEach(ByteBuf::release);
    unread.clear();
    tellLater(Receiver::closed);
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    // Faults of TLS come wrapped.
    if (!(cause instanceof IOException) && !(cause.getCause() instanceof IOException)) {
      LoggerFactory.getLogger(Connection.class)
          .warn("Closed the connection of {}", remoteAddress(), cause);
    }
    abort();
  }

  @Override
  public void send(Bytes bytes) {
    queue.send(bytes);
  }

  @Override
  public boolean isStream() {
    return true;
  }

  @Override
  public void sendShared(Bytes bytes) {
    queue.sendShared(bytes);
  }

  @Override
  public long unsentBytes() {
    return queue.unsentBytes();
  }

  @Override
  public long sharedBytes() {
    return queue.sharedBytes();
  }

  @Override
  public void setReading(boolean reading) {
    isReading = reading;
    if (!reading || (unread.isEmpty() && !isEndUnread)) {
      channel.config().setAutoRead(reading);
    } else {
      loop.post(
          () -> {
            passOnUnread();
            channel.config().setAutoRead(isReading);
          });
    }
  }

  @Override
  public void close() {
    queue.closeWhenSent();
    Future<?> timeout =
        channel.eventLoop().schedule(this::abort, CLOSE_TIMEOUT_SECONDS, TimeUnit.SECONDS);
    channel.closeFuture().addListener(closed -> timeout.cancel(false));
  }

  @Override
  public void abort() {
    queue.clear();
    channel.close();
  }

  @Override
  public String localAddress() {
    return describe(channel.localAddress());
  }

  @Override
  public String remoteAddress() {
    return describe(channel.remoteAddress());
  }

  private void passOnUnread() {
    while (isReading && !unread.isEmpty()) {
      ByteBuf bytes = unread.remove();
      try {
        tell(target -> target.receive(bytes.nioBuffer()));
      } finally {
        bytes.release();
      }
    }
    if (isEndUnread && unread.isEmpty()) {
      isEndUnread = false;
      tellLater(Receiver::inputEnded);
    }
  }

  private void tell(Consumer<Receiver> news) {
    Receiver target = receiver;
    if (target != null) {
      loop.enter(engine -> news.accept(target));
    }
  }

  /** For events that a send can cause, which must not enter the engine while it is sending. */
  private void tellLater(Consumer<Receiver> news) {
    loop.post(() -> tell(news));
  }

  private static String describe(@Nullable SocketAddress address) {
    return address instanceof InetSocketAddress internet
        ? NetUtil.toSocketAddressString(internet)
        : "?";
  }
}
