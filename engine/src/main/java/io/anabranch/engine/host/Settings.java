package io.anabranch.engine.host;

import io.anabranch.engine.access.Access;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * How one node is to run.
 *
 * @param name null for the folder's name, or a random one if the folder is new
 * @param advertised where peers reach this node; {@link Address#dialOnly} if they cannot
 * @param join members to ask; with none, a new folder founds a cluster
 * @param sponsors how many members must know of a newcomer for good before it loads and serves
 * @param config first values of parameters that {@code CONFIG SET} may change
 * @param process facts for {@code INFO} that only the host knows
 */
public record Settings(
    @Nullable String name,
    Address advertised,
    List<Address> join,
    int sponsors,
    Fsync fsync,
    long expiryGraceMs,
    Limits limits,
    Map<String, String> config,
    Map<String, String> process,
    Access access,
    Part part) {
  private static final Pattern NAME = Pattern.compile("[A-Za-z0-9][A-Za-z0-9._-]{0,63}");

  /** For a node that anyone may use. */
  public Settings(
      @Nullable String name,
      Address advertised,
      List<Address> join,
      int sponsors,
      Fsync fsync,
      long expiryGraceMs,
      Limits limits,
      Map<String, String> config,
      Map<String, String> process) {
    this(
        name,
        advertised,
        join,
        sponsors,
        fsync,
        expiryGraceMs,
        limits,
        config,
        process,
        Access.OPEN,
        Part.PLAIN);
  }

  /** Returns the name, or throws if it is not one that a member may have. */
  public static String checkName(String name) {
    if (!NAME.matcher(name).matches()) {
      throw new IllegalArgumentException(
          "a name has 1 to 64 letters, digits, dots, dashes or underscores, and starts with a letter or digit");
    }
    return name;
  }
}
