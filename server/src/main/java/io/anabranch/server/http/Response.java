package io.anabranch.server.http;

import io.anabranch.engine.bytes.Bytes;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpVersion;
import java.util.Map;

/** An answer. No header of it holds anything from the request. */
record Response(HttpResponseStatus status, String type, Bytes body, Map<String, String> headers) {
  /** The page runs only its own script, builds no markup from text, and is never framed. */
  private static final String POLICY =
      "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
          + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

  static Response ok(String type, byte[] body) {
    return new Response(HttpResponseStatus.OK, type, Bytes.of(body), Map.of());
  }

  static Response json(Object value) {
    return ok("application/json", Json.write(value));
  }

  static Response of(HttpException error) {
    byte[] body = Json.write(Json.object("error", String.valueOf(error.getMessage())));
    return new Response(error.status, "application/json", Bytes.of(body), error.headers);
  }

  FullHttpResponse toNetty(boolean keepAlive) {
    FullHttpResponse response =
        new DefaultFullHttpResponse(
            HttpVersion.HTTP_1_1,
            status,
            Unpooled.wrappedBuffer(body.array(), body.offset(), body.length()));
    response
        .headers()
        .set("Content-Type", type)
        .setInt("Content-Length", body.length())
        .set("Connection", keepAlive ? "keep-alive" : "close")
        .set("Cache-Control", "no-store")
        .set("Content-Security-Policy", POLICY)
        .set("Cross-Origin-Resource-Policy", "same-origin")
        .set("Referrer-Policy", "same-origin")
        .set("X-Content-Type-Options", "nosniff");
    headers.forEach(response.headers()::set);
    return response;
  }
}
