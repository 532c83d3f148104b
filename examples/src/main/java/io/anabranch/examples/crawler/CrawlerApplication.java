package io.anabranch.examples.crawler;

import io.anabranch.api.Anabranch;
import io.anabranch.examples.console.Application;
import io.anabranch.examples.console.Prompt;
import io.anabranch.examples.console.Terminal;
import picocli.CommandLine.Command;

/** {@code examples/run crawler}. */
@Command(
    name = "crawler",
    description = "A crawler whose workers build one map from page to links.")
public final class CrawlerApplication extends Application {
  public CrawlerApplication(Terminal terminal) {
    super(terminal);
  }

  @Override
  protected Prompt open(Anabranch node) {
    return new CrawlerPrompt(node, terminal);
  }
}
