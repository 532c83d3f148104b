package io.anabranch.server.http;

import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * What a request asks for. The path and the parameters are bytes, one to a character, as keys are.
 *
 * @param method {@code GET} for {@code HEAD} too
 */
record Request(String method, String path, Map<String, String> parameters) {
  private static final Pattern ESCAPE = Pattern.compile("%(\\p{XDigit}{2})?");

  static Request of(HttpRequest head) throws HttpException {
    String[] parts = head.uri().split("\\?", 2);
    Map<String, String> parameters = new HashMap<>();
    for (String pair : parts.length == 1 ? new String[0] : parts[1].split("&", -1)) {
      String[] sides = pair.replace('+', ' ').split("=", 2);
      if (!pair.isEmpty()
          && parameters.put(unescape(sides[0]), sides.length == 1 ? "" : unescape(sides[1]))
              != null) {
        throw HttpException.bad("a parameter is given twice");
      }
    }
    HttpMethod method = head.method().equals(HttpMethod.HEAD) ? HttpMethod.GET : head.method();
    return new Request(method.name(), unescape(parts[0]), parameters);
  }

  /** Bytes as they can stand in a path or a parameter. */
  static String escape(String bytes) {
    StringBuilder escaped = new StringBuilder();
    for (int i = 0; i < bytes.length(); i++) {
      char next = bytes.charAt(i);
      if (next < 0x80 && (Character.isLetterOrDigit(next) || "-._~:".indexOf(next) >= 0)) {
        escaped.append(next);
      } else {
        escaped.append('%').append(HexFormat.of().withUpperCase().toHexDigits((byte) next));
      }
    }
    return escaped.toString();
  }

  /** A misspelt {@code context} must not turn into a delete of everything. */
  void allowOnly(String... names) throws HttpException {
    if (!List.of(names).containsAll(parameters.keySet())) {
      throw HttpException.bad(
          "there is an unknown parameter; this takes "
              + (names.length == 0 ? "none" : List.of(names)));
    }
  }

  private static String unescape(String text) throws HttpException {
    StringBuilder bytes = new StringBuilder();
    Matcher escape = ESCAPE.matcher(text);
    while (escape.find()) {
      if (escape.group(1) == null) {
        throw HttpException.bad("a % in the URL must be followed by two hexadecimal digits");
      }
      escape.appendReplacement(bytes, "");
      bytes.append((char) Integer.parseInt(escape.group(1), 16));
    }
    return escape.appendTail(bytes).toString();
  }
}
