package io.anabranch.engine.access;

import io.anabranch.engine.access.Permissions.Commands;
import io.anabranch.engine.access.Permissions.KeyPattern;
import io.anabranch.engine.access.Permissions.Use;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Glob;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Applies the rules of {@code ACL SETUSER}, one at a time, to a copy of some permissions. */
public final class Rules {
  private static final Pattern HASH = Pattern.compile("[0-9a-f]{64}");
  private static final Pattern KEYS = Pattern.compile("(?:%([RWrw]+))?~(.*)", Pattern.DOTALL);
  private static final Pattern SPACE = Pattern.compile("[\\s\\x00]");

  private final Catalog catalog;
  private final Set<String> hashes = new LinkedHashSet<>();
  private final List<KeyPattern> keys = new ArrayList<>();
  private final List<Glob> channels = new ArrayList<>();
  private boolean enabled;
  private boolean takesAnyPassword;
  private Commands commands;

  public Rules(Permissions start, Catalog catalog) {
    this.catalog = catalog;
    this.enabled = start.enabled();
    this.takesAnyPassword = start.takesAnyPassword();
    this.commands = start.commands();
    hashes.addAll(start.passwordHashes());
    keys.addAll(start.keys());
    channels.addAll(start.channels());
  }

  /** Whether a name or a pattern would not survive being listed among other words. */
  public static boolean hasSpace(String text) {
    return SPACE.matcher(text).find();
  }

  public Permissions result() {
    return new Permissions(
        enabled,
        takesAnyPassword,
        List.copyOf(hashes),
        commands,
        List.copyOf(keys),
        List.copyOf(channels));
  }

  /**
   * Applies a rule of one character a byte.
   *
   * @throws IllegalArgumentException with Redis's words, which never quote the rule
   */
  public Rules apply(String rule) {
    switch (rule.toLowerCase(Locale.ROOT)) {
      case "on" -> enabled = true;
      case "off" -> enabled = false;
      case "nopass", "resetpass" -> {
        hashes.clear();
        takesAnyPassword = rule.equalsIgnoreCase("nopass");
      }
      case "allkeys", "~*" -> {
        keys.clear();
        keys.add(KeyPattern.ALL);
      }
      case "allchannels", "&*" -> {
        channels.clear();
        channels.add(Glob.ANY);
      }
      case "resetkeys" -> keys.clear();
      case "resetchannels" -> channels.clear();
      case "allcommands", "+@all" -> commands = Commands.ALL;
      case "nocommands", "-@all" -> commands = Commands.NONE;
      case "reset" ->
          List.of("off", "resetpass", "resetkeys", "resetchannels", "-@all").forEach(this::apply);
      case "", "sanitize-payload", "skip-sanitize-payload", "clearselectors" -> {
        // These concern what Anabranch does not have, and Redis writes them into its files.
      }
      default -> applyWithArgument(rule);
    }
    return this;
  }

  private void applyWithArgument(String rule) {
    String rest = rule.substring(1);
    switch (rule.charAt(0)) {
      case '>' -> addPassword(Permissions.hash(Bytes.of(rest)));
      case '#' -> addPassword(checkHash(rest));
      case '<' -> removePassword(Permissions.hash(Bytes.of(rest)));
      case '!' -> removePassword(checkHash(rest));
      case '~', '%' -> addKeys(rule);
      case '&' -> addChannels(rest);
      case '+', '-' -> changeCommands(rule.toLowerCase(Locale.ROOT));
      case '(' -> throw new IllegalArgumentException("Anabranch does not have selectors");
      default -> throw syntax();
    }
  }

  private void addPassword(String hash) {
    hashes.add(hash);
    takesAnyPassword = false;
  }

  private void removePassword(String hash) {
    if (!hashes.remove(hash)) {
      throw new IllegalArgumentException(
          "The password you are trying to remove from the user does not exist");
    }
  }

  private void addKeys(String rule) {
    if (keys.contains(KeyPattern.ALL)) {
      throw afterAll("keys", "patterns");
    }
    Matcher parts = KEYS.matcher(rule);
    if (!parts.matches() || hasSpace(rule)) {
      throw syntax();
    }
    String letters = Objects.requireNonNullElse(parts.group(1), "RW").toUpperCase(Locale.ROOT);
    Use use = !letters.contains("W") ? Use.READ : letters.contains("R") ? Use.BOTH : Use.WRITE;
    Glob glob = new Glob(Bytes.of(parts.group(2)));
    for (int i = 0; i < keys.size(); i++) {
      if (keys.get(i).glob().equals(glob)) {
        keys.set(i, new KeyPattern(keys.get(i).use() == use ? use : Use.BOTH, glob));
        return;
      }
    }
    keys.add(new KeyPattern(use, glob));
  }

  private void addChannels(String pattern) {
    if (channels.contains(Glob.ANY)) {
      throw afterAll("channels", "channels");
    }
    if (hasSpace(pattern)) {
      throw syntax();
    }
    Glob glob = new Glob(Bytes.of(pattern));
    if (!channels.contains(glob)) {
      channels.add(glob);
    }
  }

  private void changeCommands(String rule) {
    Set<String> named = catalog.commandsOf(rule.substring(1));
    if (named == null) {
      throw new IllegalArgumentException("Unknown command or category name in ACL");
    }
    Set<String> exceptions = new HashSet<>(commands.exceptions());
    if (rule.startsWith("+") == commands.all()) {
      exceptions.removeAll(named);
    } else {
      exceptions.addAll(named);
    }
    List<String> rules = new ArrayList<>(commands.rules());
    rules.removeIf(earlier -> earlier.substring(1).equals(rule.substring(1)));
    rules.add(rule);
    commands = new Commands(commands.all(), Set.copyOf(exceptions), List.copyOf(rules));
  }

  private static String checkHash(String hash) {
    if (!HASH.matcher(hash).matches()) {
      throw new IllegalArgumentException(
          "The password hash must be exactly 64 characters and contain only lowercase hexadecimal characters");
    }
    return hash;
  }

  private static IllegalArgumentException afterAll(String what, String list) {
    return new IllegalArgumentException(
        "Adding a pattern after the * pattern (or the 'all"
            + what
            + "' flag) is not valid and does not have any effect. Try 'reset"
            + what
            + "' to start with an empty list of "
            + list);
  }

  private static IllegalArgumentException syntax() {
    return new IllegalArgumentException("Syntax error");
  }
}
