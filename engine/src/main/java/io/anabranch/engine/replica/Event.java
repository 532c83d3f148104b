package io.anabranch.engine.replica;

import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.cell.CellKind;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * What a command did to a key, by the names of Redis's keyspace notifications. The order is part of
 * the format: add new ones at the end.
 */
public enum Event {
  SET('$'),
  SETRANGE('$'),
  APPEND('$'),
  SETBIT('$'),
  INCRBY('$'),
  INCRBYFLOAT('$'),
  DEL('g'),
  RENAME_FROM('g'),
  RENAME_TO('g'),
  COPY_TO('g'),
  EXPIRE('g'),
  PERSIST('g'),
  EXPIRED('x'),
  EVICTED('e'),
  LPUSH('l'),
  RPUSH('l'),
  LPOP('l'),
  RPOP('l'),
  LINSERT('l'),
  LSET('l'),
  LREM('l'),
  LTRIM('l'),
  SORTSTORE('l'),
  HSET('h'),
  HINCRBY('h'),
  HINCRBYFLOAT('h'),
  HDEL('h'),
  HEXPIRE('h'),
  HPERSIST('h'),
  HEXPIRED('h'),
  SADD('s'),
  SREM('s'),
  SPOP('s'),
  SINTERSTORE('s'),
  SUNIONSTORE('s'),
  SDIFFSTORE('s'),
  SEXPIRE('s'),
  SPERSIST('s'),
  SEXPIRED('s'),
  ZADD('z'),
  ZINCR('z'),
  ZREM('z'),
  ZREMRANGEBYSCORE('z'),
  ZREMRANGEBYRANK('z'),
  ZREMRANGEBYLEX('z'),
  ZPOPMIN('z'),
  ZPOPMAX('z'),
  ZINTERSTORE('z'),
  ZUNIONSTORE('z'),
  ZDIFFSTORE('z'),
  ZRANGESTORE('z');

  private static final Event[] BY_CODE = values();

  private final char family;

  Event(char family) {
    this.family = family;
  }

  /** Its letter in {@code notify-keyspace-events}. */
  public char family() {
    return family;
  }

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** Whether it says that the key is gone. */
  public boolean isRemoval() {
    return this == DEL || this == EXPIRED || this == EVICTED;
  }

  /** A merge brings state and not commands, so this stands for whatever led to it. */
  static Event ofMerged(@Nullable CellKind type) {
    if (type == null) {
      return DEL;
    }
    return switch (type) {
      case HASH -> HSET;
      case SET -> SADD;
      case LIST -> RPUSH;
      case ZSET -> ZADD;
      default -> SET;
    };
  }

  @SuppressWarnings("EnumOrdinal")
  int code() {
    return ordinal();
  }

  static Event ofCode(int code) {
    if (code >= BY_CODE.length) {
      throw new MalformedException("unknown event " + code);
    }
    return BY_CODE[code];
  }
}
