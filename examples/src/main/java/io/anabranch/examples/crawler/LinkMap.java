package io.anabranch.examples.crawler;

import io.anabranch.api.Anabranch;
import io.anabranch.api.SharedMap;
import io.anabranch.api.SharedSet;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;

/**
 * What the workers share. A page that two of them fetch is merely recorded twice.
 *
 * <pre>
 * crawl:roots      a set of the folders that may be crawled
 * crawl:frontier   a set of the pages that are waiting
 * crawl:claim:URL  says that a worker is at this page; it expires, and binds nobody
 * crawl:pages      a set of the pages that were fetched
 * crawl:links:URL  a set of that page's links
 * crawl:failures   a map from a page to why it could not be fetched
 * </pre>
 */
final class LinkMap {
  private static final Duration CLAIM = Duration.ofSeconds(30);
  private static final int CANDIDATES = 16;

  private final Anabranch node;
  private final SharedSet roots;
  private final SharedSet frontier;
  private final SharedSet pages;
  private final SharedMap failures;

  LinkMap(Anabranch node) {
    this.node = node;
    roots = node.set("crawl:roots");
    frontier = node.set("crawl:frontier");
    pages = node.set("crawl:pages");
    failures = node.map("crawl:failures");
  }

  /** Allows this page's folder to be crawled, and queues the page. */
  void startAt(String url) {
    String root = Urls.folderOf(url);
    if (roots.add(root)) {
      pages().forEach(page -> enqueue(linksOf(page)));
    }
    failures.remove(url);
    enqueue(Set.of(url));
  }

  boolean hasRoots() {
    return roots.size() > 0;
  }

  /** A waiting page that no worker is known to be at. Choosing at random keeps workers apart. */
  Optional<String> claim() {
    for (String url : frontier.sample(CANDIDATES)) {
      if (pages.contains(url)) {
        frontier.remove(url);
      } else if (node.register(claimOf(url)).get().isEmpty()) {
        node.register(claimOf(url)).set("", CLAIM);
        return Optional.of(url);
      }
    }
    return Optional.empty();
  }

  /** The page leaves the frontier last, so that a worker that dies midway loses nothing. */
  void fetched(String url, Set<String> links) {
    node.set(linksKey(url)).addAll(links);
    enqueue(links);
    pages.add(url);
    release(url);
  }

  void failed(String url, String reason) {
    failures.put(url, reason);
    release(url);
  }

  void retryFailures() {
    Set<String> urls = failures().keySet();
    frontier.addAll(urls);
    urls.forEach(failures::remove);
  }

  long waiting() {
    return frontier.size();
  }

  SortedSet<String> pages() {
    return new TreeSet<>(pages.members());
  }

  SortedSet<String> linksOf(String url) {
    return new TreeSet<>(node.set(linksKey(url)).members());
  }

  /** Without those that another worker could fetch. */
  SortedMap<String, String> failures() {
    SortedMap<String, String> open = new TreeMap<>(failures.entries());
    open.keySet().removeIf(pages::contains);
    return open;
  }

  private void enqueue(Set<String> urls) {
    Set<String> allowed = roots.members();
    frontier.addAll(
        urls.stream()
            .filter(url -> allowed.stream().anyMatch(url::startsWith))
            .filter(
                url ->
                    !pages.contains(url) && !frontier.contains(url) && failures.get(url).isEmpty())
            .toList());
  }

  private void release(String url) {
    frontier.remove(url);
    node.delete(claimOf(url));
  }

  private static String claimOf(String url) {
    return "crawl:claim:" + url;
  }

  private static String linksKey(String url) {
    return "crawl:links:" + url;
  }
}
