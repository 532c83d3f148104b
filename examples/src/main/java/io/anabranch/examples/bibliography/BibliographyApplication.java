package io.anabranch.examples.bibliography;

import io.anabranch.api.Anabranch;
import io.anabranch.examples.console.Application;
import io.anabranch.examples.console.Prompt;
import io.anabranch.examples.console.Terminal;
import picocli.CommandLine.Command;

/** {@code examples/run bibliography}. */
@Command(name = "bibliography", description = "A shared bibliography in BibTeX.")
public final class BibliographyApplication extends Application {
  public BibliographyApplication(Terminal terminal) {
    super(terminal);
  }

  @Override
  protected Prompt open(Anabranch node) {
    return new BibliographyPrompt(node, terminal);
  }
}
