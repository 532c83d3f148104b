package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.replica.Event;
import java.util.Objects;
import java.util.stream.IntStream;

/** Whole strings. */
final class StringCommands {
  private StringCommands() {}

  static void get(Call call) {
    call.reply.bulk(string(call).read(CellId.STRING));
  }

  static void set(Call call) {
    if (call.count() == 3) {
      store(call.key(1), call.arg(2), Lifetime.NEVER);
      call.reply.ok();
      return;
    }
    StringOptions options = new StringOptions(call, true);
    long deadlineMs = options.deadlineMs(call);
    Key key = options.returnsOld ? string(call) : call.key(1);
    boolean allowed = key.exists() ? !options.ifAbsent : !options.ifPresent;
    if (options.returnsOld || !allowed) {
      call.reply.bulk(options.returnsOld ? key.read(CellId.STRING) : null);
    } else {
      call.reply.ok();
    }
    if (allowed && options.deadlineFlag && key.type() == CellKind.STRING) {
      key.put(CellId.STRING, call.arg(2));
      key.announce(Event.SET);
    } else if (allowed) {
      store(key, call.arg(2), options.deadlineFlag ? key.deadlineMs() : deadlineMs);
    }
  }

  static void setex(Call call, TimeForm form) {
    store(call.key(1), call.arg(3), form.positiveDeadlineMs(call, 2));
    call.reply.ok();
  }

  static void setnx(Call call) {
    Key key = call.key(1);
    boolean absent = !key.exists();
    if (absent) {
      store(key, call.arg(2), Lifetime.NEVER);
    }
    call.reply.flag(absent);
  }

  static void getset(Call call) {
    get(call);
    store(call.key(1), call.arg(2), Lifetime.NEVER);
  }

  static void getdel(Call call) {
    get(call);
    KeyCommands.delete(call.key(1));
  }

  static void getex(Call call) {
    StringOptions options = new StringOptions(call, false);
    Key key = string(call);
    call.reply.bulk(key.read(CellId.STRING));
    if (key.exists()) {
      long deadlineMs = options.deadlineMs(call);
      if (deadlineMs != Lifetime.NEVER) {
        ExpiryCommands.expireOrDelete(call, key, deadlineMs);
      } else if (options.deadlineFlag) {
        ExpiryCommands.lift(key);
      }
    }
  }

  static void mget(Call call) {
    call.reply.array(call.count() - 1L);
    for (int i = 1; i < call.count(); i++) {
      Key key = call.key(i);
      call.reply.bulk(key.type() == CellKind.STRING ? key.read(CellId.STRING) : null);
    }
  }

  static void mset(Call call) {
    setPairs(call);
    call.reply.ok();
  }

  static void msetnx(Call call) {
    call.requirePairsFrom(1);
    boolean allAbsent =
        IntStream.range(0, call.count() / 2).noneMatch(i -> call.key(2 * i + 1).exists());
    if (allAbsent) {
      setPairs(call);
    }
    call.reply.flag(allAbsent);
  }

  static void strlen(Call call) {
    call.reply.integer(valueOrEmpty(string(call)).length());
  }

  static void append(Call call) {
    Key key = string(call);
    overwrite(call, key, valueOrEmpty(key).length(), call.arg(2));
    key.announce(Event.APPEND);
  }

  static void setrange(Call call) {
    long offset = call.integer(2);
    if (offset < 0) {
      throw CommandException.error("offset is out of range");
    }
    if (call.arg(3).isEmpty()) {
      strlen(call);
    } else {
      Key key = string(call);
      overwrite(call, key, offset, call.arg(3));
      key.announce(Event.SETRANGE);
    }
  }

  static void getrange(Call call) {
    long start = call.integer(2);
    long end = call.integer(3);
    Bytes value = valueOrEmpty(string(call));
    long from = Math.max(0, start < 0 ? start + value.length() : start);
    long last = Math.min(value.length() - 1L, Math.max(0, end < 0 ? end + value.length() : end));
    boolean empty = from > last || (start < 0 && end < 0 && start > end);
    call.reply.bulk(empty ? Bytes.EMPTY : value.slice((int) from, (int) last + 1));
  }

  static Bytes valueOrEmpty(Key key) {
    return Objects.requireNonNullElse(key.read(CellId.STRING), Bytes.EMPTY);
  }

  private static Key string(Call call) {
    return call.key(1, CellKind.STRING);
  }

  private static void store(Key key, Bytes value, long deadlineMs) {
    if (deadlineMs == Lifetime.NEVER) {
      key.set(value);
      key.announce(Event.SET);
    } else {
      key.setExpiring(value, deadlineMs);
      key.announce(Event.SET);
      key.announce(Event.EXPIRE);
    }
  }

  private static void setPairs(Call call) {
    call.requirePairsFrom(1);
    for (int i = 1; i < call.count(); i += 2) {
      store(call.key(i), call.arg(i + 1), Lifetime.NEVER);
    }
  }

  private static void overwrite(Call call, Key key, long offset, Bytes part) {
    if (offset > call.node.settings().limits().valueBytes() - part.length()) {
      throw CommandException.error("string exceeds maximum allowed size (proto-max-bulk-len)");
    }
    Bytes old = valueOrEmpty(key);
    byte[] value = new byte[Math.max(old.length(), (int) offset + part.length())];
    System.arraycopy(old.array(), old.offset(), value, 0, old.length());
    System.arraycopy(part.array(), part.offset(), value, (int) offset, part.length());
    key.put(CellId.STRING, Bytes.of(value));
    call.reply.integer(value.length);
  }
}
