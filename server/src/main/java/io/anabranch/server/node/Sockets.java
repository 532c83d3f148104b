package io.anabranch.server.node;

import io.anabranch.engine.Engine;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Dialer;
import io.anabranch.engine.host.Receiver;
import io.anabranch.engine.host.Wire;
import io.anabranch.server.security.Lobby;
import io.anabranch.server.security.Protection;
import io.anabranch.server.security.Tls;
import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.Unpooled;
import io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.group.ChannelGroup;
import io.netty.channel.group.DefaultChannelGroup;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** Listens for clients and peers, and dials peers. */
@SuppressWarnings("FutureReturnValueIgnored") // Nobody waits for a socket to close.
final class Sockets implements Dialer {
  private static final int CONNECT_TIMEOUT_MS = 5000;
  private static final int BACKLOG = 1024;
  private static final String TOO_MANY_CLIENTS = "-ERR max number of clients reached\r\n";
  private static final String KEY_ADVICE =
      "all members need the same --cluster-key, or certificates from one --peer-ca";

  private final Loop loop;
  private final Executor background;
  private final ChannelGroup peers;
  private final ChannelGroup clients;
  private final List<Channel> listeners = new ArrayList<>();
  private final @Nullable Tls clientTls;
  private final @Nullable Tls peerTls;
  private final Descriptors descriptors;
  private final Refusals refusals;
  private final Lobby waitingClients;
  private final Lobby waitingPeers;

  /** One thread for all handshakes, so that a flood of them leaves the other cores alone. */
  private final ExecutorService handshakes =
      Executors.newSingleThreadExecutor(new DefaultThreadFactory("tls", true));

  private boolean offline;

  Sockets(
      Loop loop,
      Executor background,
      Protection.Loaded protection,
      Descriptors descriptors,
      Logger log) {
    this.loop = loop;
    this.background = background;
    this.peers = new DefaultChannelGroup(loop.thread());
    this.clients = new DefaultChannelGroup(loop.thread());
    this.clientTls = protection.clients();
    this.peerTls = protection.peers();
    this.descriptors = descriptors;
    this.refusals = new Refusals(log);
    this.waitingClients = new Lobby(descriptors.waiting());
    this.waitingPeers = new Lobby(descriptors.waiting());
  }

  /** Takes the port, and returns its number. Connections wait until {@link #startAccepting}. */
  int listenForClients(InetAddress address, int port) throws IOException {
    return listen(address, port, "--port", loop.thread(), this::acceptClient);
  }

  int listenForPeers(InetAddress address, int port) throws IOException {
    return listen(address, port, "--peer-port", loop.thread(), this::acceptPeer);
  }

  int listenForHttp(InetAddress address, int port, EventLoopGroup thread, Consumer<Channel> accept)
      throws IOException {
    return listen(address, port, "--http-port", thread, accept);
  }

  void close() {
    handshakes.shutdownNow();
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
    // With TLS, a socket that fails to connect also fails its handshake.
    AtomicBoolean told = new AtomicBoolean();
    Consumer<String> failedOnce =
        reason -> {
          if (!told.getAndSet(true)) {
            failed.accept(reason);
          }
        };
    new Bootstrap()
        .group(loop.thread())
        .channel(Transport.socket())
        .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, CONNECT_TIMEOUT_MS)
        .handler(initializer(channel -> dialed(channel, connected, failedOnce)))
        .connect(address)
        .addListener(
            attempt -> {
              if (!attempt.isSuccess()) {
                loop.post(() -> failedOnce.accept(reason(attempt.cause())));
              }
            });
  }

  private int listen(
      InetAddress address, int port, String flag, EventLoopGroup thread, Consumer<Channel> accept)
      throws IOException {
    ChannelFuture bound =
        new ServerBootstrap()
            .group(thread)
            .channel(Transport.listener())
            .option(ChannelOption.SO_REUSEADDR, true)
            .option(ChannelOption.SO_BACKLOG, BACKLOG)
            .option(ChannelOption.AUTO_READ, false)
            .childHandler(initializer(accept))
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

  private void acceptClient(Channel channel) {
    admit(
        channel,
        clientTls,
        waitingClients,
        "client",
        "clients need TLS at this node",
        () -> attachClient(channel));
  }

  /** The engine does not count a closed client whose replies are unread, but its socket is open. */
  private void attachClient(Channel channel) {
    if (clients.size() < descriptors.clientSockets()) {
      clients.add(channel);
      attach(channel, Engine::acceptClient);
    } else {
      channel.writeAndFlush(Unpooled.copiedBuffer(TOO_MANY_CLIENTS, StandardCharsets.US_ASCII));
      channel.close();
    }
  }

  private void acceptPeer(Channel channel) {
    admit(
        channel,
        peerTls,
        waitingPeers,
        "node",
        KEY_ADVICE,
        () -> {
          if (offline || peers.size() >= descriptors.peers()) {
            channel.close();
          } else {
            attachPeer(channel, Engine::acceptPeer);
          }
        });
  }

  private void admit(
      Channel channel,
      @Nullable Tls tls,
      Lobby lobby,
      String who,
      String advice,
      Runnable admitted) {
    if (tls == null) {
      admitted.run();
      return;
    }
    String host = ((InetSocketAddress) channel.remoteAddress()).getHostString();
    lobby.enter(channel);
    Handshake.begin(
        channel,
        tls.engine(false),
        handshakes,
        () -> {
          lobby.leave(channel);
          admitted.run();
        },
        reason -> {
          lobby.leave(channel);
          if (!reason.equals(Handshake.HUNG_UP)) {
            refusals.note("Refused a " + who + " at " + host + ": " + reason + "; " + advice);
          }
        });
  }

  private void dialed(
      Channel channel, Function<Wire, Receiver> connected, Consumer<String> failed) {
    Runnable attach = () -> attachPeer(channel, (engine, wire) -> connected.apply(wire));
    if (peerTls == null) {
      attach.run();
      return;
    }
    Handshake.begin(
        channel,
        peerTls.engine(true),
        handshakes,
        attach,
        reason -> loop.post(() -> failed.accept(reason + "; " + KEY_ADVICE)));
  }

  private void attachPeer(Channel channel, BiFunction<Engine, Wire, Receiver> accept) {
    peers.add(channel);
    Transport.limitUnsentBytes(channel);
    channel
        .config()
        .setRecvByteBufAllocator(new AdaptiveRecvByteBufAllocator(1024, 4096, 256 << 10));
    attach(channel, accept);
  }

  private void attach(Channel channel, BiFunction<Engine, Wire, Receiver> accept) {
    Connection connection = new Connection(loop, channel, accept);
    channel.pipeline().addLast(connection);
    if (channel.isActive()) {
      connection.open();
    }
  }

  private static ChannelInitializer<Channel> initializer(Consumer<Channel> setUp) {
    return new ChannelInitializer<>() {
      @Override
      protected void initChannel(Channel channel) {
        setUp.accept(channel);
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
