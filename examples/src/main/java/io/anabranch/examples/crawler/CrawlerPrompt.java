package io.anabranch.examples.crawler;

import io.anabranch.api.Anabranch;
import io.anabranch.examples.console.Prompt;
import io.anabranch.examples.console.Terminal;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The crawler's commands. */
final class CrawlerPrompt extends Prompt {
  private final LinkMap map;

  CrawlerPrompt(Anabranch node, Terminal terminal) {
    super(node, terminal);
    map = new LinkMap(node);
  }

  @Command(
      description =
          "Crawls a page's folder. Without a URL, helps with the crawl that is under way.")
  void crawl(
      @Parameters(paramLabel = "URL", arity = "0..1") @Nullable String url,
      @Option(
              names = "--max-pages",
              paramLabel = "N",
              defaultValue = "1000",
              description = "For this worker; 1000 by default.")
          int maxPages,
      @Option(
              names = "--delay",
              paramLabel = "MS",
              defaultValue = "500",
              description = "Before each page; 500 by default.")
          int delayMs,
      @Option(names = "--retry", description = "Tries the pages that failed again.") boolean retry)
      throws InterruptedException {
    if (maxPages < 0 || delayMs < 0) {
      throw new IllegalArgumentException("--max-pages and --delay cannot be negative");
    }
    if (url != null) {
      map.startAt(Urls.require(url));
    } else if (!map.hasRoots()) {
      throw new IllegalArgumentException("no crawl is under way; name a URL");
    }
    if (retry) {
      map.retryFailures();
    }
    new Worker(map, new Fetcher(Duration.ofMillis(delayMs)), terminal::note).crawl(maxPages);
    progress();
  }

  @Command(description = "Counts the pages, and lists those that failed.")
  void progress() {
    Map<String, String> failures = map.failures();
    failures.forEach((url, reason) -> terminal.print(url + "\t" + reason));
    terminal.print(
        map.pages().size()
            + " fetched, "
            + failures.size()
            + " failed, "
            + map.waiting()
            + " waiting");
  }

  @Command(description = "Prints each page and link, a pair a line; or one page's.")
  void links(@Parameters(paramLabel = "URL", arity = "0..1") @Nullable String url) {
    for (String page : url == null ? map.pages() : Set.of(Urls.require(url))) {
      map.linksOf(page).forEach(link -> terminal.print(page + "\t" + link));
    }
  }
}
