package io.anabranch.server.http;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.server.status.Console;
import io.anabranch.server.text.Utf8;
import io.netty.handler.codec.http.HttpResponseStatus;
import java.io.IOException;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** {@code /v1/keys}. */
final class KeysApi {
  static final String PATH = "/v1/keys";

  private static final String BASE64 = "base64";
  private static final int SHOWN_ITEMS = 100;
  private static final int MAX_SCANNED = 10_000;

  private KeysApi() {}

  static Response list(Request request, Console node) throws IOException {
    request.allowOnly("cursor", "match", "count", "siblings");
    Map<String, String> given = request.parameters();
    String count = given.getOrDefault("count", "100");
    if (!count.matches("[1-9]\\d{0,4}") || Integer.parseInt(count) > MAX_SCANNED) {
      throw HttpException.bad("count must be from 1 to " + MAX_SCANNED);
    }
    String command =
        switch (given.getOrDefault("siblings", "false")) {
          case "false" -> "SCAN";
          case "true" -> "AB.CONFLICTS";
          default -> throw HttpException.bad("siblings must be true or false");
        };
    List<?> reply =
        node.ask(
            List.class,
            command,
            given.getOrDefault("cursor", "0"),
            "MATCH",
            given.getOrDefault("match", "*"),
            "COUNT",
            count);
    List<Map<String, Object>> keys =
        strings(reply.get(1)).stream()
            .sorted()
            .map(key -> Json.object("key", Utf8.decode(key), "escaped", Request.escape(key)))
            .toList();
    return Response.json(Json.object("cursor", reply.get(0), "keys", keys));
  }

  static Response get(Request request, Console node) throws IOException {
    request.allowOnly("key");
    String key = keyOf(request);
    List<?> reply;
    try {
      reply = node.ask(List.class, "AB.GET", key);
    } catch (Console.RefusedException refused) {
      if (!refused.code().equals("WRONGTYPE")) {
        throw refused;
      }
      return collection(key, node);
    }
    List<String> siblings = strings(reply.get(1));
    if (siblings.isEmpty()) {
      throw noSuchKey();
    }
    Map<String, Object> answer = Json.object("key", Utf8.decode(key), "type", "string");
    List<String> shown = encode(siblings, answer);
    answer.putAll(Json.object("value", shown.get(0), "siblings", shown, "context", reply.get(0)));
    return Response.json(answer);
  }

  static Response put(Request request, Bytes body, Console node) throws IOException {
    request.allowOnly("key");
    Map<String, String> fields = Json.readObject(body, List.of("value", "context", "encoding"));
    String value = decode(fields);
    String context = fields.get("context");
    if (context == null) {
      node.ask(String.class, "SET", keyOf(request), value);
    } else {
      node.ask(String.class, "AB.PUT", keyOf(request), Utf8.encode(context), value);
    }
    return done();
  }

  static Response delete(Request request, Bytes body, Console node) throws IOException {
    request.allowOnly("key", "context");
    String context = request.parameters().get("context");
    if (!body.isEmpty()) {
      String inBody = Json.readObject(body, List.of("context")).get("context");
      if (inBody != null && context != null) {
        throw HttpException.bad("give the context as a parameter or in the body, and not both");
      }
      context = inBody == null ? context : Utf8.encode(inBody);
    }
    if (context == null) {
      node.ask(Long.class, "DEL", keyOf(request));
    } else {
      node.ask(String.class, "AB.DEL", keyOf(request), context);
    }
    return done();
  }

  static Response done() {
    return Response.json(Json.object("ok", true));
  }

  /** The parameter is for the keys that no path can name: the empty one, "." and "..". */
  private static String keyOf(Request request) throws HttpException {
    String inPath = request.path().substring(PATH.length() + 1);
    String asParameter = request.parameters().get("key");
    if (inPath.isEmpty() == (asParameter == null)) {
      throw HttpException.bad("name one key: " + PATH + "/KEY, or " + PATH + "/?key=KEY");
    }
    return asParameter == null ? inPath : asParameter;
  }

  private static Response collection(String key, Console node) throws IOException {
    String type = node.ask(String.class, "TYPE", key);
    String last = Integer.toString(SHOWN_ITEMS - 1);
    String count = Integer.toString(SHOWN_ITEMS);
    List<String> flat =
        strings(
            switch (type) {
              case "hash" -> node.ask(List.class, "HSCAN", key, "0", "COUNT", count).get(1);
              case "set" -> node.ask(List.class, "SSCAN", key, "0", "COUNT", count).get(1);
              case "zset" -> node.ask(List.class, "ZRANGE", key, "0", last, "WITHSCORES");
              case "list" -> node.ask(List.class, "LRANGE", key, "0", last);
              default ->
                  throw HttpException.unavailable("the key changed while it was read; ask again");
            });
    String sizeCommand =
        Map.of("hash", "HLEN", "set", "SCARD", "zset", "ZCARD").getOrDefault(type, "LLEN");
    Map<String, Object> answer =
        Json.object(
            "key", Utf8.decode(key), "type", type, "size", node.ask(Long.class, sizeCommand, key));
    List<String> shown = encode(flat, answer);
    boolean hasPairs = type.equals("hash") || type.equals("zset");
    answer.put(
        "items",
        hasPairs
            ? IntStream.range(0, shown.size() / 2)
                .mapToObj(i -> shown.subList(2 * i, 2 * i + 2))
                .toList()
            : shown);
    return Response.json(answer);
  }

  /** As text if all of them are UTF-8; if not, in Base64, which the answer is made to say. */
  private static List<String> encode(List<String> values, Map<String, Object> answer) {
    List<String> texts = values.stream().map(Utf8::decode).toList();
    if (texts.stream().map(Utf8::encode).toList().equals(values)) {
      return texts;
    }
    answer.put("encoding", BASE64);
    return values.stream()
        .map(value -> Base64.getEncoder().encodeToString(Bytes.of(value).toArray()))
        .toList();
  }

  private static String decode(Map<String, String> fields) throws HttpException {
    String value = fields.get("value");
    String encoding = fields.get("encoding");
    if (value == null) {
      throw HttpException.bad("the body needs a value, as in {\"value\": \"text\"}");
    }
    if (encoding == null && Utf8.canEncode(value)) {
      return Utf8.encode(value);
    }
    if (!BASE64.equals(encoding)) {
      throw HttpException.bad(
          "the value must be Unicode text, or come with \"encoding\": \"base64\"");
    }
    try {
      return Bytes.of(Base64.getDecoder().decode(value)).toString();
    } catch (IllegalArgumentException problem) {
      throw HttpException.bad("the value is not Base64");
    }
  }

  private static HttpException noSuchKey() {
    return new HttpException(HttpResponseStatus.NOT_FOUND, "there is no such key");
  }

  private static List<String> strings(Object items) {
    return ((List<?>) items).stream().map(String.class::cast).toList();
  }
}
