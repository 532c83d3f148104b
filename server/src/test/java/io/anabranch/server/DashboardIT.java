package io.anabranch.server;

import static com.microsoft.playwright.assertions.PlaywrightAssertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.microsoft.playwright.Browser;
import com.microsoft.playwright.BrowserType;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.Playwright;
import com.microsoft.playwright.assertions.PlaywrightAssertions;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.assertj.core.api.Assertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** The dashboard in real Chromium. */
class DashboardIT {
  private static final String HOSTILE_KEY = "<script>document.title='taken'</script>";
  private static final String HOSTILE_VALUE = "<img src=x onerror=\"document.title='taken'\">";

  @RegisterExtension final TwoNodes nodes = new TwoNodes();
  @TempDir Path dir;
  private final List<String> errors = new ArrayList<>();

  @Test
  void aVisitorCutsALinkWritesOnBothSidesAndResolvesTheSiblings() throws Exception {
    Optional<Path> chromium =
        Stream.of("chromium", "chromium-browser", "google-chrome")
            .flatMap(name -> Processes.find(name).stream())
            .findFirst();
    assumeTrue(
        chromium.isPresent(),
        "there is no chromium, chromium-browser or google-chrome on the PATH");
    nodes.start(dir);
    nodes.call(1, "CONFIG", "SET", "requirepass", "sesame");
    PlaywrightAssertions.setDefaultAssertionTimeout(30_000);

    try (Playwright playwright =
            Playwright.create(
                new Playwright.CreateOptions()
                    .setEnv(Map.of("PLAYWRIGHT_SKIP_BROWSER_DOWNLOAD", "1")));
        Browser browser =
            playwright
                .chromium()
                .launch(new BrowserType.LaunchOptions().setExecutablePath(chromium.get()))) {
      Page a = open(browser, 0);
      Page b = open(browser, 1);
      a.getByText("Cut link").click();
      assertThat(b.locator("#picture line.paused")).hasCount(1);
      write(a, HOSTILE_VALUE);
      write(b, "plain");
      assertThat(a.locator("#peers")).containsText("2 writes");
      assertThat(a.locator("#lag-writes .legend")).hasText("b 2");

      a.getByText("Restore link").click();
      assertThat(a.locator("#conflicted button")).hasText(HOSTILE_KEY);
      a.locator("#conflicted button").click();
      assertThat(a.locator("#values .data")).hasText(new String[] {"plain", HOSTILE_VALUE});
      a.getByText("Keep this").last().click();

      assertThat(b.locator("#values .data")).hasText(new String[] {HOSTILE_VALUE});
      assertThat(b.locator("#conflicted button")).hasCount(0);
      assertThat(b.locator("#keys button")).hasText(HOSTILE_KEY);
      assertThat(a.locator("main script, main img")).hasCount(0);
      assertThat(a).hasTitle("a \u00b7 Anabranch");
      Assertions.assertThat(errors).isEmpty();
      attackFromAnotherOrigin(browser);
    }
  }

  /** The other node's health page is of another origin, and its policy is switched off here. */
  private void attackFromAnotherOrigin(Browser browser) throws IOException {
    Page foreign = browser.newContext(new Browser.NewContextOptions().setBypassCSP(true)).newPage();
    foreign.navigate("http://127.0.0.1:" + nodes.httpPort(1) + "/health");
    Object outcomes =
        foreign.evaluate(
            """
            (url) => Promise.allSettled([
              fetch(url), fetch(url, {method: "DELETE"}), fetch(url, {method: "PUT", body: '{"value": "x"}'}),
            ]).then((all) => all.map((each) => each.status))
            """,
            "http://127.0.0.1:"
                + nodes.httpPort(0)
                + "/v1/keys/"
                + URLEncoder.encode(HOSTILE_KEY, StandardCharsets.UTF_8));

    Assertions.assertThat(outcomes).isEqualTo(List.of("rejected", "rejected", "rejected"));
    Assertions.assertThat(nodes.call(0, "GET", HOSTILE_KEY)).isEqualTo(HOSTILE_VALUE);
  }

  private Page open(Browser browser, int node) {
    Page page =
        browser
            .newContext(new Browser.NewContextOptions().setHttpCredentials("default", "sesame"))
            .newPage();
    page.onPageError(errors::add);
    page.navigate("http://127.0.0.1:" + nodes.httpPort(node) + "/");
    return page;
  }

  private static void write(Page page, String value) {
    page.fill("#key", HOSTILE_KEY);
    page.fill("#value", value);
    page.click("#save");
    assertThat(page.locator("#values .data")).hasText(value);
  }
}
