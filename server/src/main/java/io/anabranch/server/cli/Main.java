package io.anabranch.server.cli;

import io.anabranch.engine.host.Address;
import io.anabranch.server.node.Printable;
import io.anabranch.server.node.Server;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.time.Duration;
import java.util.Objects;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.TypeConversionException;

/** {@code anabranch}. */
@Command(
    name = "anabranch",
    description = "A Redis-compatible data store in which every node takes writes.",
    mixinStandardHelpOptions = true,
    versionProvider = Main.Release.class,
    scope = ScopeType.INHERIT,
    subcommands = {
      ServeCommand.class,
      DemoCommand.class,
      ImportCommand.class,
      ExportCommand.class,
      BundleCommand.class,
      BackupCommand.class,
      RestoreCommand.class,
      VerifyCommand.class,
      BenchCommand.class,
      SimulateCommand.class
    })
public final class Main {
  /** Answers {@code --version}. */
  static final class Release implements IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"Anabranch " + Server.version()};
    }
  }

  private Main() {}

  public static void main(String[] arguments) {
    // Not named logback.xml, which would take over the logging of a program that embeds a node.
    System.getProperties().putIfAbsent("logback.configurationFile", "anabranch-logback.xml");
    System.exit(commandLine().execute(arguments));
  }

  static CommandLine commandLine() {
    return new CommandLine(new Main())
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setExpandAtFiles(false)
        .registerConverter(Address.class, explaining(Address::parse))
        .registerConverter(Duration.class, explaining(Main::parseDuration))
        .setExecutionExceptionHandler(Main::report);
  }

  private static Duration parseDuration(String text) {
    Matcher parts = Pattern.compile("(\\d{1,9})(ms|s|m|h|d)?").matcher(text);
    if (!parts.matches()) {
      throw new IllegalArgumentException("expected a duration such as 500ms, 30s, 10m, 1h or 7d");
    }
    long amount = Long.parseLong(parts.group(1));
    return switch (Objects.requireNonNullElse(parts.group(2), "s")) {
      case "ms" -> Duration.ofMillis(amount);
      case "m" -> Duration.ofMinutes(amount);
      case "h" -> Duration.ofHours(amount);
      case "d" -> Duration.ofDays(amount);
      default -> Duration.ofSeconds(amount);
    };
  }

  private static <T> ITypeConverter<T> explaining(Function<String, T> parser) {
    return text -> {
      try {
        return parser.apply(text);
      } catch (IllegalArgumentException problem) {
        throw new TypeConversionException("'" + Printable.of(text) + "': " + problem.getMessage());
      }
    };
  }

  /** A problem with files or sockets is the operator's to mend, and needs no stack trace. */
  private static int report(Exception problem, CommandLine command, ParseResult parsed)
      throws Exception {
    if (!(problem instanceof IOException)) {
      throw problem;
    }
    command.getErr().println("anabranch: " + describe(problem));
    return ExitCode.SOFTWARE;
  }

  static String describe(Exception problem) {
    boolean saysOnlyThePath =
        problem instanceof FileSystemException file && file.getReason() == null;
    return Printable.of(saysOnlyThePath ? problem.toString() : problem.getMessage());
  }
}
