package io.anabranch.api;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.number.Integers;

/** A 64-bit integer, to which concurrent additions all count. */
public final class Counter {
  private final Commands commands;
  private final String key;

  Counter(Commands commands, String key) {
    this.commands = commands;
    this.key = key;
  }

  /** 0 if the key does not exist. */
  public long get() {
    Long value = Integers.parse(Bytes.of(commands.text("GET", key).orElse("0")));
    if (value == null) {
      throw new AnabranchException("ERR value is not an integer or out of range", null);
    }
    return value;
  }

  /** Returns the sum, as far as this node has seen. */
  public long add(long amount) {
    return commands.integer("INCRBY", key, Long.toString(amount));
  }
}
