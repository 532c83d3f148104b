package io.anabranch.examples.crawler;

import crawlercommons.filters.basic.BasicURLNormalizer;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.Optional;

/** One spelling for each page, so that all workers agree on its key. */
final class Urls {
  private static final int MAX_LENGTH = 2048;
  private static final BasicURLNormalizer NORMALIZER = new BasicURLNormalizer();

  private Urls() {}

  /** Empty unless it is a plain web address. */
  static Optional<String> normalize(String url) {
    // The normalizer would guess a missing scheme, and drop a password.
    if (url.length() > MAX_LENGTH || !url.matches("(?is)https?://[^/?#@]+([/?#].*)?")) {
      return Optional.empty();
    }
    try {
      String normal = NORMALIZER.filter(url);
      URI parsed = normal == null ? null : new URI(normal);
      return parsed == null || parsed.getHost() == null || parsed.getPort() > 65535
          ? Optional.empty()
          : Optional.of(parsed.toString());
    } catch (URISyntaxException malformed) {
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
}
