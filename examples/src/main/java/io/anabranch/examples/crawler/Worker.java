package io.anabranch.examples.crawler;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;

/** Takes pages from the shared frontier, and records their links. */
record Worker(LinkMap map, Fetcher fetcher, Consumer<String> progress) {
  private static final long IDLE_MS = 100;

  /** Returns once no page is waiting, or after so many. */
  void crawl(int maxPages) throws InterruptedException {
    int visited = 0;
    while (visited < maxPages && map.waiting() > 0) {
      Optional<String> url = map.claim();
      if (url.isPresent()) {
        visit(url.get());
        visited++;
      } else {
        // Others are at the last pages. They will find more, or their claims will expire.
        Thread.sleep(IDLE_MS);
      }
    }
  }

  private void visit(String url) throws InterruptedException {
    try {
      Set<String> links = fetcher.linksOf(url);
      map.fetched(url, links);
      progress.accept(url + "\t" + links.size() + " links");
    } catch (IOException | UncheckedIOException | IllegalArgumentException problem) {
      String reason =
          Objects.requireNonNullElse(problem.getMessage(), problem.getClass().getSimpleName());
      map.failed(url, reason);
      progress.accept(url + "\tfailed: " + reason);
    }
  }
}
