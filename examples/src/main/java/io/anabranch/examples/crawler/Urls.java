package io.anabranch.examples.crawler;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.IDN;
import java.net.URI;
import java.util.HexFormat;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** One spelling for each page, so that all workers agree on its key. */
final class Urls {
  private static final int MAX_LENGTH = 2048;
  private static final Pattern PARTS =
      Pattern.compile(
          "(?is)(https?)://([^/?#@:]+|\\[[\\p{XDigit}:.]+])(?::(\\d{1,5}))?(/[^?#]*)?(\\?[^#]*)?(?:#.*)?");
  private static final Pattern ESCAPED_OR_ILLEGAL =
      Pattern.compile("%(\\p{XDigit}{2})|[^\\w.~!$&'()*+,;=:@/?-]");

  private Urls() {}

  /** Empty unless it is a plain web address. */
  static Optional<String> normalize(String url) {
    Matcher parts = PARTS.matcher(url);
    if (url.length() > MAX_LENGTH || !parts.matches()) {
      return Optional.empty();
    }
    String scheme = parts.group(1).toLowerCase(Locale.ROOT);
    int usualPort = scheme.equals("http") ? 80 : 443;
    int port = parts.group(3) == null ? usualPort : Integer.parseInt(parts.group(3));
    String rest =
        escape(
            Objects.requireNonNullElse(parts.group(4), "/")
                + Objects.requireNonNullElse(parts.group(5), ""));
    try {
      String host = IDN.toASCII(parts.group(2)).toLowerCase(Locale.ROOT);
      return Optional.of(
              URI.create(scheme + "://" + host + (port == usualPort ? "" : ":" + port) + rest))
          .filter(uri -> host.equals(uri.getHost()) && port <= 65535)
          .map(URI::normalize)
          .filter(uri -> !uri.getRawPath().startsWith("/.."))
          .map(URI::toString);
    } catch (IllegalArgumentException malformed) {
      return Optional.empty();
    }
  }

  static String require(String url) {
    return normalize(url)
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "expected an http or https URL without a password, and not " + url));
  }

  /** Up to the last slash of its path. */
  static String folderOf(String url) {
    return URI.create(url).resolve(".").toString();
  }

  /** Also undoes needless escapes, behind which a ".." could hide. */
  private static String escape(String text) {
    HexFormat hex = HexFormat.of().withUpperCase().withPrefix("%");
    return ESCAPED_OR_ILLEGAL
        .matcher(text)
        .replaceAll(
            found -> {
              byte[] bytes =
                  found.group(1) == null
                      ? found.group().getBytes(UTF_8)
                      : HexFormat.of().parseHex(found.group(1));
              String plain = new String(bytes, ISO_8859_1);
              return plain.matches("[\\w.~-]") ? plain : hex.formatHex(bytes);
            });
  }
}
