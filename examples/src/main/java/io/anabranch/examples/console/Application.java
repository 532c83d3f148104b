package io.anabranch.examples.console;

import io.anabranch.api.Anabranch;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** Starts a node, and runs one command on it, or those that are typed. */
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
public abstract class Application implements Callable<Integer> {
  protected final Terminal terminal;

  @Spec private CommandSpec spec;

  @Option(
      names = "--dir",
      paramLabel = "FOLDER",
      description = "The node's data; ${COMMAND-NAME}-data by default.")
  private @Nullable Path dir;

  @Option(names = "--name", paramLabel = "NAME", description = "This member's name.")
  private @Nullable String name;

  @Option(
      names = "--peer-port",
      paramLabel = "PORT",
      description = "For other members; any free one by default.")
  private int peerPort;

  @Option(
      names = "--join",
      paramLabel = "HOST:PORT",
      split = ",",
      description = "Members' peer addresses.")
  private List<String> join = List.of();

  @Option(
      names = "--bind",
      paramLabel = "ADDRESS",
      description = "Loopback by default. Any other needs --cluster-key.")
  private InetAddress bind = InetAddress.getLoopbackAddress();

  @Option(names = "--cluster-key", paramLabel = "FILE", description = "From anabranch keygen.")
  private @Nullable Path clusterKey;

  @Parameters(
      paramLabel = "COMMAND",
      description =
          "One command; 'help' lists them. Without it, they are read from standard input.")
  private List<String> command = List.of();

  protected Application(Terminal terminal) {
    this.terminal = terminal;
  }

  /** The application's commands, on a node that is ready. */
  protected abstract Prompt open(Anabranch node);

  /** The node's tags. */
  protected List<String> tags() {
    return List.of();
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    Anabranch.Builder builder =
        Anabranch.at(dir != null ? dir : Path.of(spec.name() + "-data"))
            .peerPort(peerPort)
            .bind(bind)
            .join(join.toArray(String[]::new))
            .joinTimeout(Duration.ofMinutes(1))
            .tags(tags().toArray(String[]::new));
    Optional.ofNullable(name).ifPresent(builder::name);
    Optional.ofNullable(clusterKey).ifPresent(builder::clusterKey);
    try (Anabranch node = builder.open();
        Prompt prompt = open(node)) {
      prompt.awaitLink();
      prompt.exchange();
      int status = command.isEmpty() ? prompt.readCommands() : prompt.execute(command);
      prompt.exchange();
      return status;
    }
  }
}
