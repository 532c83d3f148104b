package io.anabranch.api;

import io.anabranch.engine.bytes.Bytes;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/**
 * A string. Of concurrent values the latest shows, and the others are kept until the next write.
 */
public final class Register {
  /** The concurrent values of a register, as of one read. */
  public static final class Siblings {
    private final String context;
    private final List<String> values;

    private Siblings(String context, List<String> values) {
      this.context = context;
      this.values = values;
    }

    /** The one that {@link Register#get} gives comes first. */
    public List<String> values() {
      return values;
    }
  }

  private final Commands commands;
  private final String key;

  Register(Commands commands, String key) {
    this.commands = commands;
    this.key = key;
  }

  public Optional<String> get() {
    return commands.text("GET", key);
  }

  public Optional<byte[]> getBytes() {
    return Optional.ofNullable((String) commands.run("GET", key))
        .map(raw -> Bytes.of(raw).toArray());
  }

  /** Replaces every value that this node has seen, and removes the deadline. */
  public void set(String value) {
    commands.run("SET", key, value);
  }

  /** As {@link #set(String)}, and the key expires after this long. */
  public void set(String value, Duration lifetime) {
    commands.run("SET", key, value, "PX", Long.toString(lifetime.toMillis()));
  }

  /** As {@link #set(String)}, for any bytes. */
  public void setBytes(byte[] value) {
    commands.runRaw(List.of("SET", Commands.encode(key), Bytes.of(value).toString()));
  }

  public Siblings siblings() {
    List<?> reply = (List<?>) Objects.requireNonNull(commands.run("AB.GET", key));
    return new Siblings((String) reply.get(0), Commands.texts(reply.get(1)));
  }

  /** Replaces just the values that were read; any written since stay beside this one. */
  public void resolve(Siblings read, String value) {
    commands.run("AB.PUT", key, read.context, value);
  }
}
