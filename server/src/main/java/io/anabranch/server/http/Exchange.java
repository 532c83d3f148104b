package io.anabranch.server.http;

import io.anabranch.engine.access.Users;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.server.status.Console;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.socket.DuplexChannel;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.handler.codec.http.TooLongHttpHeaderException;
import io.netty.handler.codec.http.TooLongHttpLineException;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Base64;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * One HTTP connection. It reads one message at a time, when it asks for one: a head, and only once
 * that has passed the guard and the login, the body.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write or close ends in channelInactive.
final class Exchange extends SimpleChannelInboundHandler<HttpObject> {
  /** For the next head to arrive; and again for its body and the answer. */
  private static final long PATIENCE_SECONDS = 30;

  private interface Work<T> {
    T run() throws IOException;
  }

  /** A request that has been let in. */
  private record Admitted(Request request, Route route, Console node, ByteWriter body) {}

  private final HttpPort port;
  private @Nullable Future<?> deadline;
  private @Nullable Admitted admitted;
  private @Nullable Console console;
  private boolean wantsMessage;
  private boolean isActive;
  private boolean keepAlive;
  private boolean refused;
  private long heldBytes;

  Exchange(HttpPort port) {
    this.port = port;
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    awaitRequest(context);
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    port.lobby.leave(context.channel());
    endRequest();
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext context) {
    if (wantsMessage) {
      context.read();
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    context.close();
  }

  @Override
  protected void channelRead0(ChannelHandlerContext context, HttpObject message) {
    wantsMessage = false;
    try {
      if (refused) {
        readNext(context);
      } else if (message.decoderResult().isFailure()) {
        throw unreadable(message.decoderResult().cause());
      } else if (message instanceof HttpRequest head) {
        onHead(context, head);
      } else {
        onContent(context, (HttpContent) message, Objects.requireNonNull(admitted));
      }
    } catch (HttpException error) {
      refuse(context, error);
    }
  }

  private void onHead(ChannelHandlerContext context, HttpRequest head) throws HttpException {
    Request request = Request.of(head);
    port.guard.check(head.headers(), request.path().equals("/"));
    Route route = Route.to(request);
    List<String> greeting = greeting(head);
    long length = HttpUtil.getContentLength(head, 0L);
    boolean waits = HttpUtil.is100ContinueExpected(head);
    keepAlive = HttpUtil.isKeepAlive(head);
    String remote =
        NetUtil.toSocketAddressString((InetSocketAddress) context.channel().remoteAddress());
    Console node = port.consoles.open(!route.needsUser(), remote, port.maxBodyBytes + 4096);
    console = node;
    setDeadline(context);
    inBackground(
        context,
        route,
        () -> route.needsUser() ? node.ask(List.class, greeting.toArray(String[]::new)) : List.of(),
        unused -> {
          if (length > (route.needsUser() ? port.maxBodyBytes : 0)) {
            throw tooLarge(route);
          }
          if (route.needsUser()) {
            port.begin();
            isActive = true;
            port.lobby.leave(context.channel());
          }
          admitted = new Admitted(request, route, node, new ByteWriter());
          if (waits) {
            context.writeAndFlush(
                new DefaultFullHttpResponse(HttpVersion.HTTP_1_1, HttpResponseStatus.CONTINUE));
          }
          readNext(context);
        });
  }

  private void onContent(ChannelHandlerContext context, HttpContent content, Admitted current)
      throws HttpException {
    int length = content.content().readableBytes();
    if (current.body.size() + length > (current.route.needsUser() ? port.maxBodyBytes : 0)) {
      throw tooLarge(current.route);
    }
    hold(2L * length);
    current.body.write(content.content().nioBuffer());
    if (content instanceof LastHttpContent) {
      inBackground(
          context, current.route, () -> run(current), response -> respond(context, response));
    } else {
      readNext(context);
    }
  }

  private static Response run(Admitted current) {
    try {
      return current.route.action().run(current.request, current.body.view(), current.node);
    } catch (IOException problem) {
      return Response.of(HttpException.of(problem));
    }
  }

  private void respond(ChannelHandlerContext context, Response response) throws HttpException {
    // A short answer always goes out: it may say that a write was made.
    hold(response.body().length() > 16 << 10 ? response.body().length() : 0);
    context
        .writeAndFlush(response.toNetty(keepAlive))
        .addListener(
            sent -> {
              endRequest();
              if (keepAlive && sent.isSuccess()) {
                awaitRequest(context);
              } else {
                context.close();
              }
            });
  }

  /**
   * Answers, and drops what else comes until the caller closes. Closing here with a body unread
   * would reset the connection, and the caller could miss the answer.
   */
  private void refuse(ChannelHandlerContext context, HttpException error) {
    endRequest();
    refused = true;
    awaitRequest(context);
    context
        .writeAndFlush(Response.of(error).toNetty(false))
        .addListener(sent -> ((DuplexChannel) context.channel()).shutdownOutput());
  }

  private interface Sequel<T> {
    void accept(T result) throws HttpException;
  }

  private <T> void inBackground(
      ChannelHandlerContext context, Route route, Work<T> work, Sequel<T> sequel) {
    CompletableFuture.supplyAsync(
            () -> {
              try {
                // Callers that have left must not make a queue for those that have not.
                return context.channel().isActive() ? work.run() : null;
              } catch (IOException problem) {
                throw new CompletionException(HttpException.of(problem));
              }
            },
            port.workersFor(route))
        .whenCompleteAsync(
            (result, problem) -> {
              try {
                if (context.channel().isActive()) {
                  sequel.accept(outcome(result, problem));
                }
              } catch (HttpException error) {
                refuse(context, error);
              }
            },
            context.executor());
  }

  private static <T> T outcome(T result, @Nullable Throwable problem) throws HttpException {
    if (problem == null) {
      return result;
    }
    if (problem.getCause() instanceof HttpException error) {
      throw error;
    }
    LoggerFactory.getLogger(Exchange.class).error("An HTTP request failed", problem);
    throw new HttpException(
        HttpResponseStatus.INTERNAL_SERVER_ERROR, "internal error; the node's log has the cause");
  }

  private void awaitRequest(ChannelHandlerContext context) {
    if (context.channel().isActive()) {
      port.lobby.enter(context.channel());
      setDeadline(context);
      readNext(context);
    }
  }

  /** Later, since a message that is queued already would be handled within this call. */
  private void readNext(ChannelHandlerContext context) {
    context
        .executor()
        .execute(
            () -> {
              wantsMessage = true;
              context.read();
            });
  }

  private void setDeadline(ChannelHandlerContext context) {
    cancelDeadline();
    deadline =
        context.executor().schedule(() -> context.close(), PATIENCE_SECONDS, TimeUnit.SECONDS);
  }

  private void cancelDeadline() {
    if (deadline != null) {
      deadline.cancel(false);
    }
  }

  private void hold(long bytes) throws HttpException {
    port.hold(bytes);
    heldBytes += bytes;
  }

  private void endRequest() {
    cancelDeadline();
    port.release(heldBytes);
    heldBytes = 0;
    if (isActive) {
      port.finished();
    }
    if (console != null) {
      console.close();
    }
    isActive = false;
    console = null;
    admitted = null;
  }

  private HttpException tooLarge(Route route) {
    return new HttpException(
        HttpResponseStatus.REQUEST_ENTITY_TOO_LARGE,
        route.needsUser()
            ? "a body may have " + port.maxBodyBytes + " bytes; a Redis client can write more"
            : "this takes no body");
  }

  /** {@code HELLO} logs in, or shows that no login is needed. */
  private static List<String> greeting(HttpRequest head) throws HttpException {
    String authorization = head.headers().get("Authorization");
    if (authorization == null) {
      return List.of("HELLO", "2");
    }
    Matcher basic =
        Pattern.compile("(?i)basic +([a-z0-9+/]{2,20000})={0,2}").matcher(authorization);
    String[] login = new String[0];
    if (basic.matches() && basic.group(1).length() % 4 != 1) {
      login = Bytes.of(Base64.getDecoder().decode(basic.group(1))).toString().split(":", 2);
    }
    if (login.length != 2) {
      throw HttpException.unauthorized("only basic authentication is understood");
    }
    return List.of("HELLO", "2", "AUTH", login[0].isEmpty() ? Users.DEFAULT : login[0], login[1]);
  }

  private static HttpException unreadable(Throwable cause) {
    if (cause instanceof TooLongHttpLineException) {
      return new HttpException(HttpResponseStatus.REQUEST_URI_TOO_LONG, "the URL is too long");
    }
    return cause instanceof TooLongHttpHeaderException
        ? new HttpException(
            HttpResponseStatus.REQUEST_HEADER_FIELDS_TOO_LARGE, "the headers are too long")
        : HttpException.bad("that is not HTTP");
  }
}
