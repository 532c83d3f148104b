package io.anabranch.api;

/** A node's values by their keys: as they are now, or as {@link Anabranch#committed} has them. */
public sealed class Values permits Anabranch {
  final Commands commands;

  Values(Commands commands) {
    this.commands = commands;
  }

  /** The string under this key. */
  public Register register(String key) {
    return new Register(commands, key);
  }

  /** The integer under this key. */
  public Counter counter(String key) {
    return new Counter(commands, key);
  }

  /** The set under this key. */
  public SharedSet set(String key) {
    return new SharedSet(commands, key);
  }

  /** The hash under this key. */
  public SharedMap map(String key) {
    return new SharedMap(commands, key);
  }
}
