package io.anabranch.examples.monitor;

import io.anabranch.api.Anabranch;
import io.anabranch.examples.console.Application;
import io.anabranch.examples.console.Prompt;
import io.anabranch.examples.console.Terminal;
import picocli.CommandLine.Command;

/** {@code examples/run monitor}. */
@Command(name = "monitor", description = "An uptime monitor with several pollers.")
public final class MonitorApplication extends Application {
  public MonitorApplication(Terminal terminal) {
    super(terminal);
  }

  @Override
  protected Prompt open(Anabranch node) {
    return new MonitorPrompt(node, terminal);
  }
}
