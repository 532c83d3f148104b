package io.anabranch.server.http;

import io.anabranch.server.status.Console;
import io.anabranch.server.text.Utf8;
import io.netty.handler.codec.http.HttpResponseStatus;
import java.io.IOException;
import java.util.Map;

/** Ends a request with an error, whose message is for the caller. */
final class HttpException extends IOException {
  final transient HttpResponseStatus status;

  final transient Map<String, String> headers;

  HttpException(HttpResponseStatus status, String message) {
    this(status, message, Map.of());
  }

  HttpException(HttpResponseStatus status, String message, Map<String, String> headers) {
    super(message);
    this.status = status;
    this.headers = headers;
  }

  static HttpException unauthorized(String message) {
    return new HttpException(
        HttpResponseStatus.UNAUTHORIZED,
        message,
        Map.of("WWW-Authenticate", "Basic realm=\"Anabranch\", charset=\"UTF-8\""));
  }

  static HttpException bad(String message) {
    return new HttpException(HttpResponseStatus.BAD_REQUEST, message);
  }

  static HttpException forbidden(String message) {
    return new HttpException(HttpResponseStatus.FORBIDDEN, message);
  }

  static HttpException unavailable(String message) {
    return new HttpException(HttpResponseStatus.SERVICE_UNAVAILABLE, message);
  }

  /** What a failure of a command means to an HTTP client. */
  static HttpException of(IOException problem) {
    if (problem instanceof HttpException known) {
      return known;
    }
    if (!(problem instanceof Console.RefusedException refused)) {
      return unavailable(String.valueOf(problem.getMessage()));
    }
    String reply = Utf8.decode(String.valueOf(refused.getMessage()));
    return switch (refused.code()) {
      case "NOAUTH" -> unauthorized("give a user and a password, by basic authentication");
      case "WRONGPASS" -> unauthorized(reply);
      case "NOPERM" -> forbidden(reply);
      case "WRONGTYPE" -> new HttpException(HttpResponseStatus.CONFLICT, reply);
      case "OOM" -> new HttpException(HttpResponseStatus.INSUFFICIENT_STORAGE, reply);
      case "ERR" -> bad(reply);
      default -> unavailable(reply);
    };
  }
}
