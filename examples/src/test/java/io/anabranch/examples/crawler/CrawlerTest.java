package io.anabranch.examples.crawler;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import io.anabranch.api.Anabranch;
import io.anabranch.examples.Run;
import io.anabranch.examples.ThreeNodes;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CrawlerTest {
  private static final int PAGES = 20;

  @TempDir Path dir;
  private final List<String> requested = new CopyOnWriteArrayList<>();
  private HttpServer server;
  private String site;

  @BeforeEach
  void serve() throws IOException {
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext("/", this::answer);
    server.start();
    site = "http://127.0.0.1:" + server.getAddress().getPort();
  }

  @AfterEach
  void stop() {
    server.stop(0);
  }

  @Test
  void workersOnBothSidesOfAPartitionBuildOneMap() throws Exception {
    try (ThreeNodes nodes = new ThreeNodes(dir)) {
      new LinkMap(nodes.a).startAt(site + "/tree/1");
      crawl(nodes.a, 3);
      nodes.cutOffC();
      crawl(nodes.a, 4);
      crawl(nodes.c, 6);
      assertThat(new LinkMap(nodes.a).pages()).hasSize(7);
      assertThat(new LinkMap(nodes.c).pages()).hasSize(9);

      nodes.heal();
      int known = new LinkMap(nodes.b).pages().size();
      requested.clear();
      crawl(nodes.b, 100);
      assertThat(requested)
          .as("robots.txt, and the pages that neither side had")
          .hasSize(1 + PAGES - known);

      nodes.level();
      for (Anabranch node : nodes.all()) {
        LinkMap map = new LinkMap(node);
        assertThat(map.waiting()).isZero();
        assertThat(map.pages()).hasSize(PAGES);
        for (int page = 1; page <= PAGES; page++) {
          assertThat(map.linksOf(site + "/tree/" + page))
              .containsExactlyInAnyOrderElementsOf(
                  linksOf(page).map(link -> site + "/tree/" + link).toList());
        }
      }
    }
  }

  @Test
  void itStaysInItsFolderObeysRobotsAndHasNoDefaultTarget() {
    assertThat(Run.of("crawler", dir, "", "crawl").err()).contains("name a URL");
    Run run =
        Run.of("crawler", dir, "crawl " + site + "/odd/ --delay 0\nlinks " + site + "/odd/moved\n");

    assertThat(requested)
        .containsExactlyInAnyOrder(
            "/robots.txt", "/odd/", "/odd/moved", "/odd/missing", "/odd/two words.txt");
    assertThat(run.out().replace(site, "").lines())
        .containsExactly(
            "/odd/missing\tstatus 404",
            "/odd/private\trobots.txt forbids it",
            "3 fetched, 2 failed, 0 waiting",
            "/odd/moved\t/tree/2");
  }

  @ParameterizedTest
  @CsvSource({
    "HTTP://Site.Invalid:80#top, http://site.invalid/",
    "https://site.invalid:8443/\u00e9 1.txt?b=[1]&a=%26%zz, https://site.invalid:8443/%C3%A9%201.txt?b=%5B1%5D&a=%26%25zz",
    "http://[::1]/a/%2e%2E/%7eb, http://[::1]/~b",
    "http://b\u00fccher.invalid?q, http://xn--bcher-kva.invalid/?q",
    "http://user:secret@site.invalid/,",
    "file:///etc/,"
  })
  void eachPageHasOneSpelling(String url, String normal) {
    assertThat(Urls.normalize(url).orElse(null)).isEqualTo(normal);
  }

  private static void crawl(Anabranch node, int pages) throws InterruptedException {
    new Worker(new LinkMap(node), new Fetcher(Duration.ZERO), line -> {}).crawl(pages);
  }

  private static Stream<Integer> linksOf(int page) {
    return Stream.of(1, 2 * page, 2 * page + 1).filter(link -> link <= PAGES);
  }

  private void answer(HttpExchange exchange) throws IOException {
    String path = exchange.getRequestURI().getPath();
    requested.add(path);
    int status = path.endsWith("missing") ? 404 : path.endsWith("moved") ? 302 : 200;
    Stream<?> links =
        path.startsWith("/tree/")
            ? linksOf(Integer.parseInt(path.substring("/tree/".length())))
                .map(link -> link + "#top")
            : Stream.of(
                "moved",
                "missing",
                "private",
                "two words.txt",
                "../tree/1",
                "%2e%2e/tree/3",
                "mailto:a",
                "http://[");
    String body =
        path.equals("/robots.txt")
            ? "User-agent: *\nDisallow: /odd/private\n"
            : links.map(link -> "<a href='" + link + "'>link").collect(Collectors.joining());
    exchange
        .getResponseHeaders()
        .add("Content-Type", path.endsWith(".txt") ? "text/plain" : "text/html");
    exchange.getResponseHeaders().add("Location", "../tree/2");
    exchange.getResponseHeaders().add("Connection", "close");
    exchange.sendResponseHeaders(status, body.length());
    try (OutputStream out = exchange.getResponseBody()) {
      out.write(body.getBytes(UTF_8));
    }
  }
}
