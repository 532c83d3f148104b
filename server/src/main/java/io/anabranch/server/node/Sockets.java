package io.anabranch.server.node;

import io.anabranch.engine.Engine;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Dialer;
import io.anabranch.engine.host.Receiver;
import io.anabranch.engine.host.Wire;
import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.group.ChannelGroup;
import io.netty.channel.group.DefaultChannelGroup;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Executor;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;

/** Listens for clients and peers, and dials peers. */
@SuppressWarnings("FutureReturnValueIgnored") // Nobody waits for a socket to close.
final class Sockets implements Dialer {
  private static final int CONNECT_TIMEOUT_MS = 5000;
  private static final int BACKLOG = 1024;

  private final Loop loop;
  private final Executor background;
  private final ChannelGroup peers;
  private final List<Channel> listeners = new ArrayList<>();
  private boolean offline;

  Sockets(Loop loop, Executor background) {
    this.loop = loop;
    this.background = background;
    this.peers = new DefaultChannelGroup(loop.thread());
  }

  /** Takes the port, and returns its number. Connections wait until {@link #startAccepting}. */
  int listenForClients(InetAddress address, int port) throws IOException {
    return listen(address, port, "--port", initializer(false, Engine::acceptClient));
  }

  int listenForPeers(InetAddress address, int port) throws IOException {
    return listen(address, port, "--peer-port", initializer(true, Engine::acceptPeer));
  }

  void startAccepting() {
    listeners.forEach(listener -> listener.config().setAutoRead(true));
  }

  /** On the engine's thread only. */
  void setOffline(boolean offline) {
    this.offline = offline;
    if (offline) {
      peers.close();
    }
  }

  @Override
  public void dial(Address address, Function<Wire, Receiver> connected, Consumer<String> failed) {
    // Looking up a name can take seconds, so it stays off the engine's thread.
    background.execute(
        () -> {
          InetSocketAddress resolved = new InetSocketAddress(address.host(), address.port());
          loop.post(() -> connect(resolved, connected, failed));
        });
  }

  private void connect(
      InetSocketAddress address, Function<Wire, Receiver> connected, Consumer<String> failed) {
    if (address.isUnresolved() || offline) {
      failed.accept(offline ? "this node is offline" : "its name is not known");
      return;
    }
    new Bootstrap()
        .group(loop.thread())
        .channel(Transport.socket())
        .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, CONNECT_TIMEOUT_MS)
        .handler(initializer(true, (engine, wire) -> connected.apply(wire)))
        .connect(address)
        .addListener(
            attempt -> {
              if (!attempt.isSuccess()) {
                loop.post(() -> failed.accept(reason(attempt.cause())));
              }
            });
  }

  private int listen(
      InetAddress address, int port, String flag, ChannelInitializer<Channel> initializer)
      throws IOException {
    ChannelFuture bound =
        new ServerBootstrap()
            .group(loop.thread())
            .channel(Transport.listener())
            .option(ChannelOption.SO_REUSEADDR, true)
            .option(ChannelOption.SO_BACKLOG, BACKLOG)
            .option(ChannelOption.AUTO_READ, false)
            .childHandler(initializer)
            .bind(address, port)
            .awaitUninterruptibly();
    if (!bound.isSuccess()) {
      throw new IOException(
          "cannot listen on "
              + new Address(address.getHostAddress(), port)
              + ": "
              + reason(bound.cause())
              + "; free that port, or choose another "
              + flag);
    }
    listeners.add(bound.channel());
    return ((InetSocketAddress) bound.channel().localAddress()).getPort();
  }

  private ChannelInitializer<Channel> initializer(
      boolean isPeer, BiFunction<Engine, Wire, Receiver> accept) {
    return new ChannelInitializer<>() {
      @Override
      protected void initChannel(Channel channel) {
        if (isPeer && offline) {
          channel.close();
          return;
        }
        if (isPeer) {
          peers.add(channel);
          channel
              .config()
              .setRecvByteBufAllocator(new AdaptiveRecvByteBufAllocator(1024, 4096, 256 << 10));
        }
        channel.pipeline().addLast(new Connection(loop, channel, accept));
      }
    };
  }

  /** The system's own words, without the name of the call that Netty's epoll puts before them. */
  private static String reason(Throwable cause) {
    String message =
        Objects.requireNonNullElse(cause.getMessage(), cause.getClass().getSimpleName());
    return message
        .replaceFirst("^\\w+\\(\\.\\.\\) failed[^:]*: ", "")
        .replaceFirst(": \\S*/\\S+$", "");
  }
}
