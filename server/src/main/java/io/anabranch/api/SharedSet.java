package io.anabranch.api;

import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** A set of strings, in which an addition outlives a concurrent removal. */
public final class SharedSet {
  private static final long NO_SUCH_MEMBER = -2;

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

  /** Adds them all in one write; returns how many are new. */
  public long addAll(Collection<String> members) {
    return members.isEmpty()
        ? 0
        : commands.integer(
            Stream.concat(Stream.of("SADD", key), members.stream()).toArray(String[]::new));
  }

  /** Has a member expire after this long; returns whether it is there. */
  public boolean expire(String member, Duration lifetime) {
    Object reply =
        commands.run(
            "AB.SPEXPIRE", key, Long.toString(lifetime.toMillis()), "MEMBERS", "1", member);
    return !List.of(NO_SUCH_MEMBER).equals(reply);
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

  /** Up to so many different members, chosen at random. */
  public List<String> sample(int count) {
    return Commands.texts(commands.run("SRANDMEMBER", key, Integer.toString(Math.max(0, count))));
  }
}
