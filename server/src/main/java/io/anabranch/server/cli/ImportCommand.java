package io.anabranch.server.cli;

import io.anabranch.server.porting.CsvOptions;
import io.anabranch.server.porting.FileImport;
import io.anabranch.server.porting.RedisImport;
import io.anabranch.server.porting.Summary;
import io.anabranch.server.text.Printable;
import io.anabranch.server.tool.Endpoint;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Stack;
import java.util.concurrent.Callable;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.IParameterPreprocessor;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code anabranch import}. */
@Command(
    name = "import",
    description =
        "Copies keys from Redis, JSON Lines or CSV into a running node."
            + " Each replaces the key of its name.",
    preprocessor = ImportCommand.HidePassword.class,
    sortOptions = false)
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class ImportCommand implements Callable<Integer> {
  private static final Pattern URL = Pattern.compile("(?i)(rediss?:/|[a-z][a-z+]+://)");
  private static final String HIDDEN = "redis://...";
  private static final List<String> FOR_CSV =
      List.of("--key", "--delimiter", "--header-line", "--trim", "--keep-case");
  private static final List<String> FOR_FILES = List.of("--format", "--encoding", "--last-wins");

  /** What a file may hold. */
  enum Format {
    CSV,
    JSONL
  }

  /** Takes URLs out of the arguments, since picocli quotes those that it cannot place. */
  static final class HidePassword implements IParameterPreprocessor {
    @Override
    @SuppressWarnings("JdkObsolete") // picocli's choice.
    public boolean preprocess(
        Stack<String> arguments, CommandSpec command, ArgSpec unused, Map<String, Object> info) {
      for (int i = 0; i < arguments.size(); i++) {
        String argument = arguments.get(i);
        boolean isData =
            i + 1 < arguments.size() && List.of("--prefix", "--key").contains(arguments.get(i + 1));
        if (!isData && URL.matcher(argument).lookingAt()) {
          ((ImportCommand) command.userObject()).url = argument;
          arguments.set(i, HIDDEN);
        }
      }
      return false;
    }
  }

  @Spec private CommandSpec spec;
  @Mixin private NodeAddress node;

  @Option(names = "--prefix", paramLabel = "P", description = "Goes before every key.")
  private String prefix = "";

  @Option(
      names = "--key",
      paramLabel = "COLUMN",
      description = "CSV: the column that names each row's hash.")
  private @Nullable String key;

  @Option(
      names = "--format",
      paramLabel = "csv|jsonl",
      description = "By default, the file's name or its start tells.")
  private @Nullable Format format;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description = "Such as windows-1252. UTF-8 and UTF-16 are recognized without it.")
  private @Nullable String encoding;

  @Option(
      names = "--last-wins",
      description = "Of a key that the file has twice, keeps the last, instead of stopping.")
  private boolean lastWins;

  @Option(
      names = "--delimiter",
      paramLabel = "CHAR",
      description = "CSV: one character, or tab. By default, the header tells.")
  private @Nullable String delimiter;

  @Option(
      names = "--header-line",
      paramLabel = "N",
      description = "CSV: the line of column names. By default, the first that has --key.")
  private @Nullable Integer headerLine;

  @Option(
      names = "--trim",
      negatable = true,
      description =
          "CSV: drops spaces around values. By default, only if spaces follow the delimiters.")
  private @Nullable Boolean trim;

  @Option(
      names = "--keep-case",
      description = "CSV: names fields in the header's letter case, not in lower case.")
  private boolean keepCase;

  @Parameters(
      paramLabel = "SOURCE",
      description = "A file, or redis[s]://[USER:PASSWORD@]HOST[:PORT][/DB].")
  private String source;

  private @Nullable String url;

  @Override
  public Integer call() throws IOException {
    // Java has put this in place of each byte that the locale does not know.
    if ((prefix + key + source).indexOf('\uFFFD') >= 0) {
      throw usage("An argument is not text in this locale; set LC_ALL=C.UTF-8");
    }
    Summary summary = url != null && source.equals(HIDDEN) ? fromRedis(url) : fromFile();
    summary.lines("Imported").forEach(spec.commandLine().getOut()::println);
    return ExitCode.OK;
  }

  private Summary fromRedis(String address) throws IOException {
    refuse(FOR_CSV, "is for CSV files");
    refuse(FOR_FILES, "is for files");
    Endpoint redis;
    try {
      redis = Endpoint.parse(address, node.authority());
    } catch (IllegalArgumentException problem) {
      throw usage(String.valueOf(problem.getMessage()));
    }
    return RedisImport.run(redis, prefix, node.endpoint());
  }

  private Summary fromFile() throws IOException {
    Path file = Path.of(source);
    Charset charset = charset();
    CsvOptions csv = null;
    if (format == null ? FileImport.isCsv(file, charset) : format == Format.CSV) {
      csv = csvOptions();
    } else {
      refuse(FOR_CSV, "is for CSV, and this file is taken for JSON Lines (see --format)");
    }
    return new FileImport(file, charset, csv).run(prefix, lastWins, node.endpoint());
  }

  private CsvOptions csvOptions() {
    if (key == null || key.isBlank()) {
      throw usage("A CSV file needs --key COLUMN, the column that names each row's hash");
    }
    if (headerLine != null && headerLine < 1) {
      throw usage("--header-line counts from 1");
    }
    return new CsvOptions(key, delimiter(), headerLine, trim, keepCase);
  }

  private @Nullable Character delimiter() {
    if (delimiter == null) {
      return null;
    }
    if (delimiter.equalsIgnoreCase("tab") || delimiter.equals("\\t")) {
      return '\t';
    }
    if (delimiter.length() != 1 || "\"\r\n".contains(delimiter)) {
      throw usage("--delimiter takes one character that is no quote or line end, or tab");
    }
    return delimiter.charAt(0);
  }

  private @Nullable Charset charset() {
    try {
      return encoding == null ? null : Charset.forName(encoding);
    } catch (IllegalArgumentException unknown) {
      throw usage("There is no encoding '" + encoding + "'; one such name is windows-1252");
    }
  }

  private void refuse(List<String> options, String reason) {
    for (String option : options) {
      if (spec.commandLine().getParseResult().hasMatchedOption(option)) {
        throw usage(option + " " + reason);
      }
    }
  }

  private ParameterException usage(String message) {
    return new ParameterException(spec.commandLine(), Printable.of(message));
  }
}
