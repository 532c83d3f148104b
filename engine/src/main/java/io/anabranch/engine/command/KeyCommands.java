package io.anabranch.engine.command;

import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.replica.Event;
import java.util.stream.IntStream;

/** Keys of any type. */
final class KeyCommands {
  /** No cell takes less to store, log and undo, so a copy that cannot fit is refused at once. */
  private static final int MIN_BYTES_PER_COPIED_CELL = 64;

  private KeyCommands() {}

  static void del(Call call) {
    Removals.keys(call);
  }

  /** Returns whether it existed. */
  static boolean delete(Key key) {
    boolean existed = key.delete();
    if (existed) {
      key.announce(Event.DEL);
    }
    return existed;
  }

  static void exists(Call call) {
    call.reply.integer(IntStream.range(1, call.count()).filter(i -> call.key(i).exists()).count());
  }

  static void type(Call call) {
    CellKind type = call.key(1).type();
    call.reply.status(type == null ? "none" : type.typeName());
  }

  static void dbsize(Call call) {
    call.reply.integer(new HeldKeys(call).size());
  }

  static void randomkey(Call call) {
    call.reply.bulk(new HeldKeys(call).randomName());
  }

  static void flush(Call call) {
    if (call.count() > 2 || (call.count() == 2 && !call.is(1, "sync") && !call.is(1, "async"))) {
      throw CommandException.syntax();
    }
    new HeldKeys(call).flush();
    call.reply.ok();
  }

  static void rename(Call call) {
    move(call, true);
    call.reply.ok();
  }

  static void renamenx(Call call) {
    call.reply.flag(move(call, false));
  }

  static void copy(Call call) {
    boolean replace = false;
    for (int i = 3; i < call.count(); i++) {
      if (call.is(i, "replace")) {
        replace = true;
      } else if (call.is(i, "db") && i + 1 < call.count()) {
        ConnectionCommands.requireDatabaseZero(call, ++i);
      } else {
        throw CommandException.syntax();
      }
    }
    if (call.arg(1).equals(call.arg(2))) {
      throw CommandException.error("source and destination objects are the same");
    }
    Key source = call.key(1);
    Key target = call.key(2);
    boolean copied = source.exists() && copy(call, source, target, replace);
    if (copied) {
      target.announce(Event.COPY_TO);
    }
    call.reply.flag(copied);
  }

  private static boolean move(Call call, boolean replace) {
    Key source = call.key(1);
    if (!source.exists()) {
      throw CommandException.error("no such key");
    }
    Key target = call.key(2);
    boolean moved =
        !call.arg(1).equals(call.arg(2)) && copy(call, source, target, replace) && source.delete();
    if (moved) {
      source.announce(Event.RENAME_FROM);
      target.announce(Event.RENAME_TO);
    }
    return moved;
  }

  private static boolean copy(Call call, Key source, Key target, boolean replace) {
    if (target.exists() && !replace) {
      return false;
    }
    call.budget.require((long) source.size() * MIN_BYTES_PER_COPIED_CELL);
    target.delete();
    source.forEach(
        stored -> {
          target.put(stored.id(), CellCommands.valueOf(stored));
          if (stored.deadlineMs() != Lifetime.NEVER) {
            target.expireMemberAt(stored.id(), stored.deadlineMs());
          }
        });
    if (source.deadlineMs() != Lifetime.NEVER) {
      target.expireAt(source.deadlineMs());
    }
    return true;
  }
}
