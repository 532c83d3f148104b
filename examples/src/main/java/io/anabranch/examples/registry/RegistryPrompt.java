package io.anabranch.examples.registry;

import io.anabranch.api.Anabranch;
import io.anabranch.examples.console.Prompt;
import io.anabranch.examples.console.Terminal;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The registry's commands. */
final class RegistryPrompt extends Prompt {
  static final class Where {
    @Option(
        names = "--in",
        paramLabel = "SCOPE",
        split = ",",
        description = "By default those that this registry holds.")
    @Nullable List<String> scopes;
  }

  static final class Lease {
    @Option(
        names = "--lease",
        paramLabel = "SECONDS",
        description = "300 by default, and a day at most.")
    int seconds = 300;
  }

  static final class Version {
    @Option(
        names = "--version",
        paramLabel = "N",
        description = "By default the time in milliseconds, or one more than is known here.")
    @Nullable Long number;

    long of(String url, List<Registry> registries) {
      return number != null
          ? number
          : registries.stream().mapToLong(each -> each.nextVersion(url)).max().orElseThrow();
    }
  }

  private final Anabranch node;
  private final List<String> held;

  RegistryPrompt(Anabranch node, Terminal terminal, List<String> held) {
    super(node, terminal);
    this.node = node;
    this.held = held;
  }

  @Command(description = "Registers a service, or replaces its attributes.")
  void register(
      @Parameters(index = "0", paramLabel = "URL") String url,
      @Parameters(index = "1..*", arity = "0..*", paramLabel = "NAME=VALUE")
          @Nullable Map<String, String> attributes,
      @Mixin Where where,
      @Mixin Lease lease,
      @Mixin Version version) {
    List<Registry> registries = registries(where);
    long number = version.of(url, registries);
    for (Registry registry : registries) {
      registry.register(
          url,
          number,
          Duration.ofSeconds(lease.seconds),
          attributes == null ? Map.of() : attributes);
    }
    terminal.print("registered " + url + " at version " + number);
  }

  @Command(description = "Gives a service a new lease.")
  void renew(@Parameters(paramLabel = "URL") String url, @Mixin Where where, @Mixin Lease lease) {
    registries(where).forEach(registry -> registry.renew(url, Duration.ofSeconds(lease.seconds)));
    terminal.print("renewed " + url);
  }

  @Command(description = "Ends a service's registration, and any with a lower version.")
  void withdraw(
      @Parameters(paramLabel = "URL") String url, @Mixin Where where, @Mixin Version version) {
    List<Registry> registries = registries(where);
    long number = version.of(url, registries);
    registries.forEach(registry -> registry.withdraw(url, number));
    terminal.print("withdrew " + url + " at version " + number);
  }

  @Command(description = "Lists the services that have all these attributes.")
  void find(
      @Parameters(arity = "0..*", paramLabel = "NAME=VALUE") @Nullable Map<String, String> wanted,
      @Mixin Where where) {
    for (String scope : scopes(where)) {
      for (Registration found :
          new Registry(node, InstantSource.system(), scope)
              .find(wanted == null ? Map.of() : wanted)) {
        terminal.print(
            String.join(
                "\t",
                scope,
                found.url(),
                "version " + found.version(),
                Duration.between(Instant.now(), found.leaseEnd()).toSeconds() + " s left",
                String.join(" ", Registration.terms(found.attributes()))));
      }
    }
  }

  private List<String> scopes(Where where) {
    return where.scopes == null ? held : where.scopes;
  }

  private List<Registry> registries(Where where) {
    return scopes(where).stream()
        .map(scope -> new Registry(node, InstantSource.system(), scope))
        .toList();
  }
}
