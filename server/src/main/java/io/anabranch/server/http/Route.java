package io.anabranch.server.http;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.server.status.Console;
import io.netty.handler.codec.http.HttpResponseStatus;
import java.io.IOException;
import java.io.InputStream;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * What answers a request.
 *
 * @param needsUser if not, it runs with the node's own rights, and must tell nothing of the data
 */
record Route(boolean needsUser, Action action) {
  interface Action {
    Response run(Request request, Bytes body, Console node) throws IOException;
  }

  private static final Map<String, String> FILE_TYPES =
      Map.of(
          "html", "text/html", "css", "text/css", "js", "text/javascript", "svg", "image/svg+xml");

  private static final Pattern FILE = Pattern.compile("/([a-z]+\\.(html|css|js|svg))");

  static Route to(Request request) throws HttpException {
    Map<String, Route> byMethod = new TreeMap<>(at(request.path()));
    Route route = byMethod.get(request.method());
    if (route != null) {
      return route;
    }
    if (byMethod.isEmpty()) {
      throw notFound();
    }
    String allowed = String.join(", ", byMethod.keySet());
    throw new HttpException(
        HttpResponseStatus.METHOD_NOT_ALLOWED,
        "this takes only " + allowed,
        Map.of("Allow", allowed));
  }

  private static Map<String, Route> at(String path) {
    if (path.startsWith(KeysApi.PATH + "/")) {
      return Map.of(
          "GET", new Route(true, (request, body, node) -> KeysApi.get(request, node)),
          "PUT", new Route(true, KeysApi::put),
          "DELETE", new Route(true, KeysApi::delete));
    }
    if (path.startsWith(NodeApi.LINKS)) {
      return Map.of("PUT", new Route(true, NodeApi::setLink));
    }
    Matcher file = FILE.matcher(path.equals("/") ? "/index.html" : path);
    Route reading =
        switch (path) {
          case KeysApi.PATH ->
              new Route(true, (request, body, node) -> KeysApi.list(request, node));
          case "/v1/status" -> new Route(true, (request, body, node) -> NodeApi.status(node));
          case "/metrics" -> new Route(true, (request, body, node) -> Metrics.scrape(node));
          case "/health" -> new Route(false, (request, body, node) -> NodeApi.health(node));
          case "/ready" -> new Route(false, (request, body, node) -> NodeApi.ready(node));
          default ->
              file.matches()
                  ? new Route(
                      false, (request, body, node) -> dashboard(file.group(1), file.group(2)))
                  : null;
        };
    return reading == null ? Map.of() : Map.of("GET", reading);
  }

  private static Response dashboard(String name, String ending) throws IOException {
    try (InputStream in = Route.class.getResourceAsStream("dashboard/" + name)) {
      if (in == null) {
        throw notFound();
      }
      return Response.ok(FILE_TYPES.get(ending) + "; charset=utf-8", in.readAllBytes());
    }
  }

  private static HttpException notFound() {
    return new HttpException(
        HttpResponseStatus.NOT_FOUND,
        "there is nothing at this path; keys are under " + KeysApi.PATH + "/");
  }
}
