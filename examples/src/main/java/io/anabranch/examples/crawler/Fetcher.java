package io.anabranch.examples.crawler;

import crawlercommons.robots.BaseRobotRules;
import crawlercommons.robots.SimpleRobotRulesParser;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.jsoup.Connection;
import org.jsoup.Jsoup;

/** Gets a page's links, as politely as the site's robots.txt asks. For one thread. */
final class Fetcher {
  private static final String AGENT = "anabranch-example-crawler";
  private static final int TIMEOUT_MS = 10_000;
  private static final int MAX_PAGE_BYTES = 2 << 20;
  private static final int MAX_LINKS = 5000;
  private static final int MAX_ROBOTS_REDIRECTS = 5;

  private final Duration delay;
  private final Map<URI, BaseRobotRules> rulesBySite = new HashMap<>();

  Fetcher(Duration delay) {
    this.delay = delay;
  }

  /** A redirect is not followed, since it may lead out of the crawl; it is the page's one link. */
  Set<String> linksOf(String url) throws IOException, InterruptedException {
    BaseRobotRules rules = rulesFor(URI.create(url).resolve("/robots.txt"));
    if (!rules.isAllowed(url)) {
      throw new IOException(
          rules.isDeferVisits() ? "robots.txt cannot be read" : "robots.txt forbids it");
    }
    Thread.sleep(Math.max(delay.toMillis(), rules.getCrawlDelay()));
    Connection.Response response = get(url);
    try (InputStream body = response.bodyStream()) {
      if (response.statusCode() >= 400) {
        throw new IOException("status " + response.statusCode());
      }
      if (response.statusCode() >= 300) {
        return redirectOf(response).stream().collect(Collectors.toSet());
      }
      if (!String.valueOf(response.contentType()).toLowerCase(Locale.ROOT).contains("html")) {
        return Set.of();
      }
      String charset = response.charset();
      return Jsoup.parse(new ByteArrayInputStream(body.readNBytes(MAX_PAGE_BYTES)), charset, url)
          .select("a[href], area[href]")
          .stream()
          .flatMap(link -> Urls.normalize(link.absUrl("href")).stream())
          .distinct()
          .limit(MAX_LINKS)
          .collect(Collectors.toSet());
    }
  }

  private BaseRobotRules rulesFor(URI robots) throws IOException {
    BaseRobotRules rules = rulesBySite.get(robots);
    if (rules == null) {
      rules = fetchRules(robots.toString(), robots, MAX_ROBOTS_REDIRECTS);
      rulesBySite.put(robots, rules);
    }
    return rules;
  }

  private static BaseRobotRules fetchRules(String url, URI site, int redirectsLeft)
      throws IOException {
    SimpleRobotRulesParser parser = new SimpleRobotRulesParser();
    Connection.Response response = get(url);
    try (InputStream body = response.bodyStream()) {
      if (response.statusCode() / 100 == 2) {
        return parser.parseContent(
            url, body.readNBytes(MAX_PAGE_BYTES), response.contentType(), List.of(AGENT));
      }
      String next = response.statusCode() / 100 == 3 ? redirectOf(response).orElse(null) : null;
      return next != null && redirectsLeft > 0 && URI.create(next).getHost().equals(site.getHost())
          ? fetchRules(next, site, redirectsLeft - 1)
          : parser.failedFetch(response.statusCode());
    }
  }

  private static Optional<String> redirectOf(Connection.Response response) {
    String location = response.header("Location");
    // An element resolves as leniently as a browser does.
    return location == null
        ? Optional.empty()
        : Urls.normalize(
            Jsoup.parse("", response.url().toString())
                .createElement("a")
                .attr("href", location)
                .absUrl("href"));
  }

  private static Connection.Response get(String url) throws IOException {
    return Jsoup.connect(url)
        .userAgent(AGENT)
        .timeout(TIMEOUT_MS)
        .followRedirects(false)
        .ignoreHttpErrors(true)
        .ignoreContentType(true)
        .execute();
  }
}
