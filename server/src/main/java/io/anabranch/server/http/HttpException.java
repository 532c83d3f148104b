package io.anabranch.server.http;

import io.anabranch.server.status.Console;
import io.netty.handler.codec.http.HttpResponseStatus;
import java.io.IOException;

/** Ends a request with an error, whose message is for the caller. */
final class HttpException extends IOException {
  final transient HttpResponseStatus status;

  HttpException(HttpResponseStatus status, String message) {
    super(message);
    this.status = status;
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
    String reply = Json.lossy(String.valueOf(refused.getMessage()));
    return switch (refused.code()) {
      case "NOAUTH" ->
          new HttpException(
              HttpResponseStatus.UNAUTHORIZED,
              "give a user and a password, by basic authentication");
      case "WRONGPASS" -> new HttpException(HttpResponseStatus.UNAUTHORIZED, reply);
      case "NOPERM" -> forbidden(reply);
      case "WRONGTYPE" -> new HttpException(HttpResponseStatus.CONFLICT, reply);
      case "OOM" -> new HttpException(HttpResponseStatus.INSUFFICIENT_STORAGE, reply);
      case "ERR" -> bad(reply);
      default -> unavailable(reply);
    };
  }
}
