package io.anabranch.server.http;

import io.anabranch.engine.host.Limits;
import io.anabranch.server.security.Lobby;
import io.anabranch.server.security.Tls;
import io.anabranch.server.status.Console;
import io.netty.channel.Channel;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.handler.flow.FlowControlHandler;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.jspecify.annotations.Nullable;

/** What all HTTP connections of a node share. They run on one thread, which is not the engine's. */
public final class HttpPort implements AutoCloseable {
  private static final int MAX_LINE_BYTES = 32 << 10;
  private static final int MAX_HEADER_BYTES = 32 << 10;
  private static final int MAX_BODY_BYTES = 16 << 20;
  private static final int WORKERS = 4;

  /** Opens connections to the node. */
  public interface Consoles {
    /** {@code trusted} gives it all rights without a password. A larger reply ends it. */
    Console open(boolean trusted, String remoteAddress, int maxReplyBytes);
  }

  final Consoles consoles;
  final OriginGuard guard;
  final Lobby lobby;
  final int maxBodyBytes;

  /** They wait for the engine's replies. */
  private final ExecutorService workers =
      Executors.newFixedThreadPool(WORKERS, new DefaultThreadFactory("http-worker", true));

  /**
   * Keys can wait seconds for a quorum, and a health check behind them would get the node killed.
   */
  private final ExecutorService forChecks =
      Executors.newSingleThreadExecutor(new DefaultThreadFactory("http-check", true));

  private final @Nullable Tls tls;
  private final long maxHeldBytes;
  private final int maxActive;
  private long heldBytes;
  private int active;

  /** So many connections may be idle, and as many at work. */
  public HttpPort(
      Consoles consoles,
      List<String> hostNames,
      @Nullable Tls tls,
      Limits limits,
      int connections) {
    this.consoles = consoles;
    this.guard = new OriginGuard(hostNames);
    this.tls = tls;
    this.lobby = new Lobby(connections);
    this.maxActive = connections;
    // Each worker copies a value several times, and escaping it can make it six times as long.
    this.maxBodyBytes = Math.min(MAX_BODY_BYTES, limits.valueBytes() / 8);
    this.maxHeldBytes = limits.clientBytes() / 2;
  }

  public void accept(Channel channel) {
    channel.config().setAutoRead(false);
    if (tls != null) {
      channel.pipeline().addLast(new SslHandler(tls.engine(false)));
    }
    HttpDecoderConfig sizes =
        new HttpDecoderConfig()
            .setMaxInitialLineLength(MAX_LINE_BYTES)
            .setMaxHeaderSize(MAX_HEADER_BYTES);
    channel
        .pipeline()
        .addLast(new HttpServerCodec(sizes), new FlowControlHandler(), new Exchange(this));
  }

  @Override
  public void close() {
    workers.shutdownNow();
    forChecks.shutdownNow();
  }

  Executor workersFor(Route route) {
    return route.needsUser() ? workers : forChecks;
  }

  /** Counts a request as at work, until {@link #finished}. */
  void begin() throws HttpException {
    if (active == maxActive) {
      throw HttpException.unavailable(
          "more than " + maxActive + " requests are under way; try again");
    }
    active++;
  }

  void finished() {
    active--;
  }

  /** Counts the memory of a body, until it is {@link #release}d. */
  void hold(long bytes) throws HttpException {
    if (heldBytes + bytes > maxHeldBytes) {
      throw HttpException.unavailable(
          "other requests' bodies take all the memory that HTTP has; try again");
    }
    heldBytes += bytes;
  }

  void release(long bytes) {
    heldBytes -= bytes;
  }
}
