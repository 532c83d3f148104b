package io.anabranch.server.node;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.ssl.NotSslRecordException;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslHandshakeCompletionEvent;
import io.netty.handler.ssl.SslHandshakeTimeoutException;
import java.nio.channels.ClosedChannelException;
import java.security.cert.CertificateException;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import javax.net.ssl.SSLEngine;

/** Keeps a connection from the engine until TLS is set up. */
@SuppressWarnings("FutureReturnValueIgnored") // Nobody waits for a socket to close.
final class Handshake extends ChannelInboundHandlerAdapter {
  /** Why a handshake failed, if the other side simply went away, as a port's prober does. */
  static final String HUNG_UP = "it hung up during the TLS handshake";

  private final Runnable succeeded;
  private final Consumer<String> failed;
  private boolean ended;

  private Handshake(Runnable succeeded, Consumer<String> failed) {
    this.succeeded = succeeded;
    this.failed = failed;
  }

  /** {@code arithmetic} does the slow part, which must not hold up the engine's thread. */
  static void begin(
      Channel channel,
      SSLEngine engine,
      Executor arithmetic,
      Runnable succeeded,
      Consumer<String> failed) {
    channel
        .pipeline()
        .addLast(new SslHandler(engine, arithmetic), new Handshake(succeeded, failed));
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof SslHandshakeCompletionEvent completion) {
      if (completion.isSuccess()) {
        context.pipeline().remove(this);
        succeeded.run();
      } else {
        exceptionCaught(context, completion.cause());
      }
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (!ended) {
      ended = true;
      failed.accept(explain(cause));
    }
    context.close();
  }

  private static String explain(Throwable problem) {
    String reason = "";
    for (Throwable cause = problem; cause != null; cause = cause.getCause()) {
      reason = String.valueOf(cause.getMessage());
      if (cause instanceof NotSslRecordException) {
        // Its own message has all that came, which may be a password.
        return "it does not speak TLS";
      } else if (cause instanceof CertificateException) {
        return "its certificate is not trusted here, or has expired";
      } else if (cause instanceof SslHandshakeTimeoutException) {
        return "its TLS handshake took too long";
      } else if (cause instanceof ClosedChannelException || reason.contains("onnection reset")) {
        return HUNG_UP;
      }
    }
    return "the TLS handshake failed: " + reason;
  }
}
