package io.anabranch.api;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A hash, whose fields merge one by one: each as a {@link Register} or a {@link Counter} does. */
public final class SharedMap {
  private final Commands commands;
  private final String key;

  SharedMap(Commands commands, String key) {
    this.commands = commands;
    this.key = key;
  }

  public Optional<String> get(String field) {
    return commands.text("HGET", key, field);
  }

  /** Returns whether the field is new. */
  public boolean put(String field, String value) {
    return commands.integer("HSET", key, field, value) > 0;
  }

  /** Adds to a field that holds an integer, or is absent; returns the sum. */
  public long add(String field, long amount) {
    return commands.integer("HINCRBY", key, field, Long.toString(amount));
  }

  /** Returns whether the field was there. */
  public boolean remove(String field) {
    return commands.integer("HDEL", key, field) > 0;
  }

  public long size() {
    return commands.integer("HLEN", key);
  }

  /** A copy, as of one instant. */
  public Map<String, String> entries() {
    List<String> pairs = Commands.texts(commands.run("HGETALL", key));
    Map<String, String> entries = new LinkedHashMap<>();
    for (int i = 0; i < pairs.size(); i += 2) {
      entries.put(pairs.get(i), pairs.get(i + 1));
    }
    return Collections.unmodifiableMap(entries);
  }
}
