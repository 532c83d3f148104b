package io.anabranch.server.cli;

import io.anabranch.engine.host.Address;
import io.anabranch.server.node.Server;
import io.anabranch.server.text.Printable;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.RunLast;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.TypeConversionException;
import picocli.CommandLine.UnmatchedArgumentException;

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
      StatusCommand.class,
      KeygenCommand.class,
      ImportCommand.class,
      ExportCommand.class,
      BundleCommand.class,
      BackupCommand.class,
      RestoreCommand.class,
      VerifyCommand.class,
      FileCommand.class,
      BenchCommand.class,
      SimulateCommand.class,
      LabCommand.class,
      CompletionCommand.class
    })
public final class Main {
  /** Answers {@code --version}. */
  static final class Release implements IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"Anabranch " + Server.version()};
    }
  }

  @Option(
      names = Configuration.FLAG,
      paramLabel = "FILE",
      scope = ScopeType.INHERIT,
      order = Integer.MAX_VALUE,
      description =
          "Values for flags that are left out, one a line: port 6379. Variables such as ANABRANCH_PORT count for more.")
  private @Nullable Path config;

  private Main() {}

  public static void main(String[] arguments) {
    // Parsing the flags takes about as long as this, and logs nothing.
    CompletableFuture<Void> prepared =
        CompletableFuture.runAsync(
            () -> {
              Logging.setUp();
              if (List.of(arguments).contains("serve")) {
                Server.prepare();
              }
            },
            task -> new Thread(task, "prepare").start());
    System.exit(
        commandLine()
            .setExecutionStrategy(
                parsed -> {
                  prepared.join();
                  return runConfigured(parsed);
                })
            .execute(arguments));
  }

  static CommandLine commandLine() {
    return new CommandLine(new Main())
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setExpandAtFiles(false)
        .registerConverter(Address.class, explaining(Address::parse))
        .registerConverter(Duration.class, explaining(Main::parseDuration))
        .setExecutionStrategy(Main::runConfigured)
        .setParameterExceptionHandler((problem, arguments) -> reportUsage(problem))
        .setExecutionExceptionHandler(Main::report);
  }

  /** The file is named among the flags, so those are parsed again once it has been read. */
  private static int runConfigured(ParseResult first) {
    Integer afterHelp = CommandLine.executeHelpRequest(first);
    if (afterHelp != null) {
      return afterHelp;
    }
    CommandLine root = first.commandSpec().commandLine();
    List<CommandLine> chain = first.asCommandLineList();
    Configuration configuration;
    try {
      configuration =
          new Configuration(root.getCommandSpec(), root.<Main>getCommand().config, System.getenv());
    } catch (IOException problem) {
      throw new ParameterException(
          chain.get(chain.size() - 1), String.valueOf(problem.getMessage()), problem);
    }
    if (configuration.isEmpty()) {
      return new RunLast().execute(first);
    }
    // picocli turns a switch into the opposite of its default, so a given one must get no default.
    List<ArgSpec> given =
        chain.stream().flatMap(each -> each.getParseResult().matchedArgs().stream()).toList();
    ParseResult second;
    try {
      second =
          root.setInterpolateVariables(false)
              .setDefaultValueProvider(
                  flag -> given.contains(flag) ? null : configuration.valueOf(flag))
              .parseArgs(first.originalArgs().toArray(String[]::new));
    } catch (ParameterException problem) {
      ArgSpec flag = problem.getArgSpec();
      String source = flag == null ? null : configuration.sourceOf(flag);
      throw source == null
          ? problem
          : new ParameterException(
              problem.getCommandLine(), source + ": " + problem.getMessage(), problem);
    }
    return new RunLast().execute(second);
  }

  private static int reportUsage(ParameterException problem) {
    CommandLine command = problem.getCommandLine();
    CommandSpec spec = command.getCommandSpec();
    command
        .getErr()
        .println(
            Printable.of(
                problem instanceof UnmatchedArgumentException stray
                        && !stray.getUnmatched().isEmpty()
                    ? describeStray(stray.getUnmatched().get(0), spec)
                    : problem.getMessage()));
    if (spec.subcommands().isEmpty()) {
      command.getErr().println("See " + spec.qualifiedName() + " --help");
    } else {
      command.usage(command.getErr());
    }
    return ExitCode.USAGE;
  }

  /** It leaves out what follows an unknown flag, which may be a password. */
  private static String describeStray(String argument, CommandSpec command) {
    if (argument.startsWith("-")) {
      String flag =
          argument.startsWith("--")
              ? argument.split("=", 2)[0]
              : argument.substring(0, Math.min(2, argument.length()));
      return "Unknown option: '"
          + flag
          + "'. Did you mean "
          + Configuration.nearest(
              flag, command.options().stream().map(OptionSpec::longestName).toList())
          + "?";
    }
    return command.subcommands().isEmpty()
        ? "Unexpected argument: '" + argument + "'"
        : "Unknown command: '"
            + argument
            + "'. Did you mean "
            + Configuration.nearest(argument, command.subcommands().keySet())
            + "?";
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
    if (!(problem instanceof IOException || problem instanceof InvalidPathException)) {
      throw problem;
    }
    command.getErr().println("anabranch: " + describe(problem));
    return ExitCode.SOFTWARE;
  }

  static String describe(Exception problem) {
    if (problem instanceof AccessDeniedException denied) {
      return Printable.of(denied.getMessage() + ": permission denied");
    }
    if (problem instanceof NoSuchFileException missing && missing.getOtherFile() == null) {
      return Printable.of(missing.getFile() + " does not exist");
    }
    if (problem instanceof InvalidPathException invalid) {
      return Printable.of(
          "'" + invalid.getInput() + "' cannot be a file's name: " + invalid.getReason());
    }
    boolean saysOnlyThePath =
        problem instanceof FileSystemException file && file.getReason() == null;
    return Printable.of(saysOnlyThePath ? problem.toString() : problem.getMessage());
  }
}
