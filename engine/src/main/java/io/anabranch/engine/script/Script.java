package io.anabranch.engine.script;

import io.anabranch.engine.bytes.Bytes;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;

/**
 * A script's text, and what its shebang declares.
 *
 * @param body the source without the shebang, but with its line break, so that lines keep their
 *     numbers
 */
record Script(String sha, Bytes source, Bytes body, boolean noWrites) {
  private static final String FLAGS_OPTION = "flags=";
  private static final Set<String> FLAGS =
      Set.of("no-writes", "allow-oom", "allow-stale", "no-cluster", "allow-cross-slot-keys");

  static Script parse(String sha, Bytes text) {
    Bytes source = text.copy();
    if (source.length() < 2 || source.at(0) != '#' || source.at(1) != '!') {
      return new Script(sha, source, source, false);
    }
    int end = source.toString().indexOf('\n');
    if (end < 0) {
      throw new ScriptException("ERR Invalid script shebang");
    }
    String shebang = source.slice(0, end).toString();
    if (shebang.chars().filter(c -> c == '"' || c == '\'').count() % 2 != 0) {
      throw new ScriptException("ERR Invalid engine in script shebang");
    }
    String[] words = shebang.replaceAll("[\"']", "").strip().split("\\s+", -1);
    if (!words[0].equals("#!lua")) {
      throw new ScriptException("ERR Unexpected engine in script shebang: " + words[0]);
    }
    boolean noWrites = false;
    for (int i = 1; i < words.length; i++) {
      noWrites |= flags(words[i]).contains("no-writes");
    }
    return new Script(sha, source, source.slice(end, source.length()), noWrites);
  }

  static String sha1(Bytes bytes) {
    try {
      MessageDigest digest = MessageDigest.getInstance("SHA-1");
      digest.update(bytes.array(), bytes.offset(), bytes.length());
      return HexFormat.of().formatHex(digest.digest());
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java has SHA-1", e);
    }
  }

  private static List<String> flags(String option) {
    if (!option.startsWith(FLAGS_OPTION)) {
      throw new ScriptException("ERR Unknown lua shebang option: " + option);
    }
    String listed = option.substring(FLAGS_OPTION.length());
    List<String> flags = listed.isEmpty() ? List.of() : List.of(listed.split(",", -1));
    for (String flag : flags) {
      if (!FLAGS.contains(flag)) {
        throw new ScriptException("ERR Unexpected flag in script shebang: " + flag);
      }
    }
    return flags;
  }
}
