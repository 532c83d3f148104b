package io.anabranch.api;

import java.util.Set;

/** A set of strings, in which an addition outlives a concurrent removal. */
public final class SharedSet {
  private final Commands commands;
  private final String key;

  SharedSet(Commands commands, String key) {
    this.commands = commands;
    this.key = key;
  }

  /** Returns whether it is new. */
  public boolean add(String member) {
    return commands.integer("SADD", key, member) > 0;
  }

  /** Returns whether it was there. */
  public boolean remove(String member) {
    return commands.integer("SREM", key, member) > 0;
  }

  public boolean contains(String member) {
    return commands.integer("SISMEMBER", key, member) > 0;
  }

  public long size() {
    return commands.integer("SCARD", key);
  }

  /** A copy, as of one instant. */
  public Set<String> members() {
    return Set.copyOf(Commands.texts(commands.run("SMEMBERS", key)));
  }
}
