package io.anabranch.server.node;

import io.netty.channel.Channel;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.ServerChannel;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.util.concurrent.DefaultThreadFactory;

/** Netty's epoll where it is present, and Java's own sockets elsewhere. */
final class Transport {
  private static final boolean EPOLL = Epoll.isAvailable();
  private static final long SYSTEM_UNSENT_BYTES = 64 << 10;

  private Transport() {}

  static EventLoopGroup newThread(String name) {
    return new MultiThreadIoEventLoopGroup(
        1,
        new DefaultThreadFactory(name),
        EPOLL
            ? executor ->
                new HalfClosedEpollHandler(EpollIoHandler.newFactory().newHandler(executor))
            : NioIoHandler.newFactory());
  }

  static Class<? extends ServerChannel> listener() {
    return EPOLL ? EpollServerSocketChannel.class : NioServerSocketChannel.class;
  }

  /**
   * Keeps the system from queueing megabytes for a slow link, where that can be set. Bytes that are
   * on their way do not count.
   */
  static void limitUnsentBytes(Channel channel) {
    if (EPOLL) {
      channel.config().setOption(EpollChannelOption.TCP_NOTSENT_LOWAT, SYSTEM_UNSENT_BYTES);
    }
  }

  static Class<? extends Channel> socket() {
    return EPOLL ? EpollSocketChannel.class : NioSocketChannel.class;
  }
}
