package io.anabranch.server.cli;

import io.anabranch.server.text.SmallFile;
import io.anabranch.server.text.SmallFile.Line;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/**
 * The values that a config file and ANABRANCH_* variables give to flags that are left out. Their
 * names are those of the flags of all commands, so that one file serves a node and its tools.
 */
final class Configuration {
  static final String PASSWORD_VARIABLE = "ANABRANCH_PASSWORD";
  static final String FLAG = "--config";

  private static final String PREFIX = "ANABRANCH_";
  private static final List<String> OTHER_VARIABLES = List.of("java-opts", "password");
  private static final Pattern SETTING =
      Pattern.compile("(?:--)?([\\w-]+)(?:\\h*[=:]\\h*|\\h+|$)(.*)");
  private static final Pattern QUOTED =
      Pattern.compile("(?:\"(.*?)\"|'(.*?)'|\\u201C(.*?)\\u201D)(?:\\h+#.*)?");

  private record Setting(String value, String source) {}

  /** By the flag's name without its dashes. */
  private final Map<String, OptionSpec> flags = new TreeMap<>();

  private final Map<String, Setting> settings = new HashMap<>();

  /**
   * Reads both; a variable counts for more than the file.
   *
   * @param file null unless it was given as a flag
   * @throws IOException for anything that the user must correct
   */
  Configuration(CommandSpec root, @Nullable Path file, Map<String, String> environment)
      throws IOException {
    collectFlags(root);
    Map<String, Setting> variables = readVariables(environment);
    Setting named = variables.get(nameOf(FLAG));
    if (file != null || named != null) {
      for (Line line :
          SmallFile.read(
              file != null ? file : Path.of(Objects.requireNonNull(named).value), FLAG)) {
        if (!line.isBlankOrComment()) {
          read(line);
        }
      }
    }
    settings.putAll(variables);
  }

  boolean isEmpty() {
    return settings.isEmpty();
  }

  /** As a default value for picocli; null for the flag's own. */
  @Nullable String valueOf(ArgSpec argument) {
    Setting setting = settingOf(argument);
    if (setting == null) {
      return null;
    }
    if (!argument.typeInfo().isBoolean()) {
      return argument.isMultiValue()
          ? setting.value.replaceAll("\\h*,\\h*|\\h+", ",")
          : setting.value;
    }
    return switch (setting.value.toLowerCase(Locale.ROOT)) {
      case "", "yes", "on", "1" -> "true";
      case "no", "off", "0" -> "false";
      default -> setting.value;
    };
  }

  /** Where the flag's value was set; null if it was not set here. */
  @Nullable String sourceOf(ArgSpec argument) {
    Setting setting = settingOf(argument);
    return setting == null ? null : setting.source;
  }

  /** A known name that it is the start of, or else the one that takes the fewest edits to reach. */
  static String nearest(String name, Collection<String> known) {
    return Collections.min(
        known,
        Comparator.comparing((String each) -> !each.startsWith(name))
            .thenComparingInt(each -> distance(name, each)));
  }

  private @Nullable Setting settingOf(ArgSpec argument) {
    return argument instanceof OptionSpec option
        ? settings.get(nameOf(option.longestName()))
        : null;
  }

  private void collectFlags(CommandSpec command) {
    for (OptionSpec option : command.options()) {
      if (!option.usageHelp() && !option.versionHelp()) {
        flags.putIfAbsent(nameOf(option.longestName()), option);
      }
    }
    command.subcommands().values().stream()
        .map(CommandLine::getCommandSpec)
        .forEach(this::collectFlags);
  }

  private Map<String, Setting> readVariables(Map<String, String> environment) throws IOException {
    Map<String, Setting> found = new HashMap<>();
    for (Map.Entry<String, String> variable : new TreeMap<>(environment).entrySet()) {
      // Unit files and manifests leave a variable empty to leave it out.
      if (!variable.getKey().startsWith(PREFIX) || variable.getValue().isBlank()) {
        continue;
      }
      String name = nameOf(variable.getKey().substring(PREFIX.length()));
      if (flags.containsKey(name)) {
        found.put(name, new Setting(variable.getValue().strip(), variable.getKey()));
      } else if (!OTHER_VARIABLES.contains(name)) {
        String nearest =
            nearest(
                name, Stream.concat(flags.keySet().stream(), OTHER_VARIABLES.stream()).toList());
        throw new IOException(
            "The variable "
                + variable.getKey()
                + " is no setting. Did you mean "
                + PREFIX
                + nearest.replace('-', '_').toUpperCase(Locale.ROOT)
                + "?");
      }
    }
    return found;
  }

  private void read(Line line) throws IOException {
    Matcher parts = SETTING.matcher(line.text());
    if (!parts.matches()) {
      line.requireText(line.text());
      throw line.fault("expected a flag's name and its value, such as: port 6379");
    }
    String name = nameOf(parts.group(1));
    String value = unquote(parts.group(2));
    line.requireText(value);
    OptionSpec flag = flags.get(name);
    if (flag == null || name.equals(nameOf(FLAG))) {
      throw line.fault(whyUnknown(name, value));
    }
    if (parts.group(2).replaceFirst("^#.*", "").isEmpty() && !flag.typeInfo().isBoolean()) {
      throw line.fault(name + " needs a value");
    }
    Setting earlier = settings.get(name);
    if (earlier != null && !flag.isMultiValue()) {
      throw line.fault(name + " is set already, at " + earlier.source);
    }
    settings.put(
        name, new Setting(earlier == null ? value : earlier.value + "," + value, line.toString()));
  }

  private String whyUnknown(String name, String value) {
    if (name.equals("password") || name.equals("requirepass")) {
      return "a password goes in a file of its own, which password-file names, or in "
          + PASSWORD_VARIABLE;
    }
    if (name.equals(nameOf(FLAG))) {
      return "one config file cannot name another";
    }
    String nearest = nearest(name, flags.keySet());
    // One strange word on its own may be a password file, given by mistake.
    return value.isEmpty() && distance(name, nearest) > 2
        ? "expected a flag's name and its value, such as: port 6379"
        : "there is no setting '" + name + "'. Did you mean '" + nearest + "'?";
  }

  private static String unquote(String text) {
    Matcher quoted = QUOTED.matcher(text);
    return quoted.matches()
        ? Stream.of(quoted.group(1), quoted.group(2), quoted.group(3))
            .filter(Objects::nonNull)
            .findFirst()
            .orElseThrow()
        : text.replaceFirst("(^|\\h+)#.*", "");
  }

  private static String nameOf(String spelling) {
    return spelling.replaceFirst("^--", "").replace('_', '-').toLowerCase(Locale.ROOT);
  }

  /** Levenshtein's, with a swap of neighbours as one edit. */
  private static int distance(String one, String other) {
    int[][] edits = new int[one.length() + 1][other.length() + 1];
    for (int i = 0; i <= one.length(); i++) {
      for (int j = 0; j <= other.length(); j++) {
        if (i == 0 || j == 0) {
          edits[i][j] = i + j;
          continue;
        }
        int replacing = edits[i - 1][j - 1] + (one.charAt(i - 1) == other.charAt(j - 1) ? 0 : 1);
        edits[i][j] = Math.min(replacing, 1 + Math.min(edits[i - 1][j], edits[i][j - 1]));
        if (i > 1
            && j > 1
            && one.charAt(i - 1) == other.charAt(j - 2)
            && one.charAt(i - 2) == other.charAt(j - 1)) {
          edits[i][j] = Math.min(edits[i][j], edits[i - 2][j - 2] + 1);
        }
      }
    }
    return edits[one.length()][other.length()];
  }
}
