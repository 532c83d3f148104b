package io.anabranch.examples.registry;

import io.anabranch.api.Anabranch;
import io.anabranch.examples.console.Application;
import io.anabranch.examples.console.Prompt;
import io.anabranch.examples.console.Terminal;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code examples/run registry}. */
@Command(name = "registry", description = "A service registry with scopes and leases.")
public final class RegistryApplication extends Application {
  @Option(
      names = "--scopes",
      paramLabel = "SCOPE",
      split = ",",
      description = "Those that this registry holds; 'default' by default.")
  private List<String> scopes = List.of("default");

  public RegistryApplication(Terminal terminal) {
    super(terminal);
  }

  @Override
  protected List<String> tags() {
    return scopes;
  }

  @Override
  protected Prompt open(Anabranch node) {
    scopes.forEach(scope -> Registry.serve(node, scope));
    return new RegistryPrompt(node, terminal, scopes);
  }
}
