package io.anabranch.engine.access;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Glob;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;

/**
 * One user's passwords and rights. Immutable; {@link Rules} makes changed copies.
 *
 * @param takesAnyPassword Redis's {@code nopass}
 * @param passwordHashes SHA-256, in lower-case hex
 */
public record Permissions(
    boolean enabled,
    boolean takesAnyPassword,
    List<String> passwordHashes,
    Commands commands,
    List<KeyPattern> keys,
    List<Glob> channels) {
  public static final Permissions NONE =
      new Permissions(false, false, List.of(), Commands.NONE, List.of(), List.of());

  public static final Permissions ALL =
      new Permissions(
          true, true, List.of(), Commands.ALL, List.of(KeyPattern.ALL), List.of(Glob.ANY));

  /** What a command does with a key. */
  public enum Use {
    READ,
    WRITE,
    BOTH;

    boolean covers(Use other) {
      return this == BOTH || this == other;
    }
  }

  /** Keys that may be used in one way. */
  public record KeyPattern(Use use, Glob glob) {
    static final KeyPattern ALL = new KeyPattern(Use.BOTH, Glob.ANY);

    @Override
    public String toString() {
      return (use == Use.BOTH ? "~" : use == Use.READ ? "%R~" : "%W~") + glob.pattern();
    }
  }

  /**
   * All commands or none, but for some.
   *
   * @param rules those that made the exceptions, in order
   */
  public record Commands(boolean all, Set<String> exceptions, List<String> rules) {
    static final Commands ALL = new Commands(true, Set.of(), List.of());
    static final Commands NONE = new Commands(false, Set.of(), List.of());

    public boolean contains(String command) {
      return all != exceptions.contains(command);
    }

    @Override
    public String toString() {
      return String.join(" ", all ? "+@all" : "-@all", String.join(" ", rules)).strip();
    }
  }

  public static String hash(Bytes password) {
    try {
      return HexFormat.of()
          .formatHex(MessageDigest.getInstance("SHA-256").digest(password.toArray()));
    } catch (NoSuchAlgorithmException impossible) {
      throw new IllegalStateException("every Java platform has SHA-256", impossible);
    }
  }

  /** Reads what {@link #writeRights} wrote; no password leads to the result. */
  public static Permissions readRights(ByteReader in) {
    Commands commands = new Commands(in.readBoolean(), new HashSet<>(), List.of());
    for (int left = in.readCount(); left > 0; left--) {
      commands.exceptions.add(in.readText());
    }
    List<KeyPattern> keys = new ArrayList<>();
    for (int left = in.readCount(); left > 0; left--) {
      boolean reads = in.readBoolean();
      keys.add(
          new KeyPattern(
              !in.readBoolean() ? Use.READ : reads ? Use.BOTH : Use.WRITE,
              new Glob(in.readSized().copy())));
    }
    List<Glob> channels = new ArrayList<>();
    for (int left = in.readCount(); left > 0; left--) {
      channels.add(new Glob(in.readSized().copy()));
    }
    return new Permissions(true, false, List.of(), commands, keys, channels);
  }

  /** The commands, keys and channels, and nothing of the passwords. */
  public void writeRights(ByteWriter out) {
    out.writeBoolean(commands.all).writeVarint(commands.exceptions.size());
    new TreeSet<>(commands.exceptions).forEach(out::writeText);
    out.writeVarint(keys.size());
    keys.forEach(
        each ->
            out.writeBoolean(each.use.covers(Use.READ))
                .writeBoolean(each.use.covers(Use.WRITE))
                .writeSized(each.glob.pattern()));
    out.writeVarint(channels.size());
    channels.forEach(glob -> out.writeSized(glob.pattern()));
  }

  /** Whether anyone can be this user. */
  public boolean isOpen() {
    return enabled && takesAnyPassword;
  }

  public boolean accepts(Bytes password) {
    if (takesAnyPassword) {
      return enabled;
    }
    byte[] given = Bytes.of(hash(password)).toArray();
    boolean matches = false;
    for (String known : passwordHashes) {
      matches |= MessageDigest.isEqual(given, Bytes.of(known).toArray());
    }
    return enabled && matches;
  }

  public boolean mayUse(Bytes key, Use use) {
    return keys.stream().anyMatch(each -> each.use.covers(use) && each.glob.matches(key));
  }

  public boolean mayUseAllKeys(Use use) {
    // Comparing the records themselves would link method handles, and delay every start.
    for (KeyPattern each : keys) {
      if (each.use.covers(use) && isAny(each.glob)) {
        return true;
      }
    }
    return false;
  }

  public boolean mayUseChannel(Bytes channel) {
    return channels.stream().anyMatch(glob -> glob.matches(channel));
  }

  /** As in Redis, a pattern must be one of the user's own, to the letter. */
  public boolean mayUseChannelPattern(Bytes pattern) {
    return mayUseAllChannels() || channels.contains(new Glob(pattern));
  }

  boolean mayUseAllChannels() {
    return channels.size() == 1 && isAny(channels.get(0));
  }

  boolean isUnrestricted() {
    return commands.all
        && commands.exceptions.isEmpty()
        && mayUseAllKeys(Use.BOTH)
        && mayUseAllChannels();
  }

  public List<String> flags() {
    String state = enabled ? "on" : "off";
    return takesAnyPassword ? List.of(state, "nopass") : List.of(state);
  }

  public String describeKeys() {
    return keys.stream().map(KeyPattern::toString).collect(Collectors.joining(" "));
  }

  public String describeChannels() {
    return channels.stream().map(glob -> "&" + glob.pattern()).collect(Collectors.joining(" "));
  }

  /** The rules that make these permissions, with the passwords' hashes. */
  public String describe() {
    List<String> parts = new ArrayList<>(flags());
    passwordHashes.forEach(hash -> parts.add("#" + hash));
    parts.add(describeKeys());
    parts.add(mayUseAllChannels() ? "" : "resetchannels");
    parts.add(describeChannels());
    parts.add(commands.toString());
    parts.removeIf(String::isEmpty);
    return String.join(" ", parts);
  }

  /** Without the hashes, in case it reaches a log. */
  @Override
  public String toString() {
    return flags() + " " + commands;
  }

  private static boolean isAny(Glob glob) {
    return glob.pattern().equals(Glob.ANY.pattern());
  }
}
