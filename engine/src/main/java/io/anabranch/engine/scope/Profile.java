package io.anabranch.engine.scope;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.MalformedException;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;

/**
 * What a node says of itself for placement. It may change at every start.
 *
 * @param site empty for none
 * @param clientPort at its advertised host, for cluster clients; 0 for none
 */
public record Profile(String site, List<String> tags, Role role, int clientPort) {
  public static final Profile PLAIN = new Profile("", List.of(), Role.FULL, 0);

  private static final Pattern LABEL = Pattern.compile("[A-Za-z0-9][A-Za-z0-9._-]{0,63}");
  private static final int MAX_TAGS = 64;

  /** What a member does with data. */
  public enum Role {
    FULL,
    /** It refuses writes, so it holds only the scopes that are on every member. */
    READ_ONLY,
    /** It holds no shard. */
    CACHE;

    public String label() {
      return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
  }

  public Profile at(int port) {
    return new Profile(site, tags, role, port);
  }

  /** Returns the name of a site, a tag or a scope, or throws {@link IllegalArgumentException}. */
  public static String checkLabel(String label) {
    if (!LABEL.matcher(label).matches()) {
      throw new IllegalArgumentException(
          "a name has 1 to 64 letters, digits, dots, dashes or underscores, and starts with a letter or digit");
    }
    return label;
  }

  /** Reads tags between commas into their one order, or throws {@link IllegalArgumentException}. */
  public static List<String> parseTags(String text) {
    List<String> tags =
        Arrays.stream(text.split(",", -1))
            .map(tag -> checkLabel(tag.strip()))
            .distinct()
            .sorted()
            .toList();
    if (tags.size() > MAX_TAGS) {
      throw new IllegalArgumentException("there may be " + MAX_TAGS + " tags at most");
    }
    return tags;
  }

  public static Profile readFrom(ByteReader in) {
    try {
      String site = in.readText();
      return new Profile(
          site.isEmpty() ? site : checkLabel(site),
          readLabels(in),
          Role.valueOf(in.readText()),
          in.readInt());
    } catch (IllegalArgumentException problem) {
      throw new MalformedException("a member's profile is invalid: " + problem.getMessage());
    }
  }

  public void writeTo(ByteWriter out) {
    writeLabels(out.writeText(site), tags);
    out.writeText(role.name()).writeVarint(clientPort);
  }

  static List<String> readLabels(ByteReader in) {
    String text = in.readText();
    try {
      return text.isEmpty() ? List.of() : parseTags(text);
    } catch (IllegalArgumentException problem) {
      throw new MalformedException("tags are invalid: " + problem.getMessage());
    }
  }

  static void writeLabels(ByteWriter out, List<String> labels) {
    out.writeText(String.join(",", labels));
  }
}
