package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.replica.Event;

/** Hashes. */
final class HashCommands {
  private HashCommands() {}

  static void hset(Call call) {
    call.reply.integer(putPairs(call));
  }

  static void hmset(Call call) {
    putPairs(call);
    call.reply.ok();
  }

  static void hsetnx(Call call) {
    Key key = hash(call);
    boolean absent = !CellCommands.has(key, CellKind.HASH, call.arg(2));
    if (absent) {
      putPairs(call);
    }
    call.reply.flag(absent);
  }

  static void hget(Call call) {
    call.reply.bulk(hash(call).read(CellId.field(call.arg(2))));
  }

  static void hmget(Call call) {
    Key key = hash(call);
    call.reply.array(call.count() - 2L);
    for (int i = 2; i < call.count(); i++) {
      call.reply.bulk(key.read(CellId.field(call.arg(i))));
    }
  }

  static void hstrlen(Call call) {
    Bytes value = hash(call).read(CellId.field(call.arg(2)));
    call.reply.integer(value == null ? 0 : value.length());
  }

  static void hgetall(Call call) {
    Key key = hash(call);
    call.reply.map(key.size());
    key.forEach(
        field -> {
          call.reply.bulk(field.name());
          call.reply.bulk(CellCommands.valueOf(field));
        });
  }

  static void hkeys(Call call) {
    Key key = hash(call);
    call.reply.array(key.size());
    key.forEach(field -> call.reply.bulk(field.name()));
  }

  static void hvals(Call call) {
    Key key = hash(call);
    call.reply.array(key.size());
    key.forEach(field -> call.reply.bulk(CellCommands.valueOf(field)));
  }

  private static int putPairs(Call call) {
    call.requirePairsFrom(2);
    Key key = hash(call);
    int added = 0;
    for (int i = 2; i < call.count(); i += 2) {
      added += key.put(CellId.field(call.arg(i)), call.arg(i + 1)) ? 1 : 0;
    }
    key.announce(Event.HSET);
    return added;
  }

  private static Key hash(Call call) {
    return call.key(1, CellKind.HASH);
  }
}
