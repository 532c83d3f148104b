package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.keyspace.Recency;
import io.anabranch.engine.number.Integers;
import io.anabranch.engine.store.Entry;

/** {@code OBJECT} and {@code MEMORY}: how a key is held. */
final class ObjectCommands {
  private static final int MAX_SMALL_CELLS = 128;
  private static final int MAX_EMBEDDED_BYTES = 44;

  private ObjectCommands() {}

  /** The name that Redis would give a key of this type and size, since clients test for those. */
  static void encoding(Call call) {
    Key key = call.key(2);
    CellKind type = key.type();
    if (type == null) {
      call.reply.nil();
      return;
    }
    boolean small = key.size() <= MAX_SMALL_CELLS;
    Bytes text = StringCommands.valueOrEmpty(key);
    call.reply.bulk(
        switch (type) {
          case LIST -> "quicklist";
          case HASH -> small ? "listpack" : "hashtable";
          case ZSET -> small ? "listpack" : "skiplist";
          case SET ->
              key.size() <= 4 * MAX_SMALL_CELLS
                      && SetCommands.members(key)
                              .filter(member -> Integers.parse(member) == null)
                              .count()
                          == 0
                  ? "intset"
                  : "hashtable";
          default ->
              Integers.parse(text) != null
                  ? "int"
                  : text.length() <= MAX_EMBEDDED_BYTES ? "embstr" : "raw";
        });
  }

  static void refcount(Call call) {
    replyIfExists(call, call.key(2), 1);
  }

  /** 0 unless the policy is allkeys-lru, since use is not recorded otherwise. */
  static void idletime(Call call) {
    Bytes name = call.storedName(call.arg(2));
    call.keyspace.replica().requireQuick(name);
    Recency recency = call.keyspace.recency();
    Entry entry = call.keyspace.replica().find(name);
    boolean exists = entry.types() != 0 && entry.deadlineMs() >= call.keyspace.nowMs();
    if (exists) {
      call.reply.integer(recency == null ? 0 : recency.idleMs(entry) / 1000);
    } else {
      call.reply.nil();
    }
  }

  static void freq(Call call) {
    if (call.key(2).exists()) {
      throw CommandException.error(
          "An LFU maxmemory policy is not selected, access frequency not tracked. Please note that when switching between policies at runtime LRU and LFU data will take some time to adjust.");
    }
    call.reply.nil();
  }

  static void usage(Call call) {
    if (call.count() != 3 && (call.count() != 5 || !call.is(3, "samples") || call.integer(4) < 0)) {
      throw CommandException.syntax();
    }
    Key key = call.key(2);
    replyIfExists(call, key, key.exists() ? key.bytes() : 0);
  }

  private static void replyIfExists(Call call, Key key, long number) {
    if (key.exists()) {
      call.reply.integer(number);
    } else {
      call.reply.nil();
    }
  }
}
