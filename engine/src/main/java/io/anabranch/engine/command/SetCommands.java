package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MemoryBudget;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.number.Integers;
import io.anabranch.engine.replica.Event;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;

/** Single sets. */
final class SetCommands {
  /** Up to this size Redis keeps a set of integers in order, and some callers count on it. */
  static final int MAX_ORDERED_INTEGERS = 512;

  private SetCommands() {}

  /** A member that is there already is written again, so that it outlives a concurrent removal. */
  static void sadd(Call call) {
    Key key = set(call);
    int added = 0;
    for (int i = 2; i < call.count(); i++) {
      added += add(key, call.arg(i)) ? 1 : 0;
    }
    if (added > 0) {
      key.announce(Event.SADD);
    }
    call.reply.integer(added);
  }

  static void smembers(Call call) {
    replyWithAll(call, set(call));
  }

  static void smismember(Call call) {
    Key key = set(call);
    call.reply.array(call.count() - 2L);
    for (int i = 2; i < call.count(); i++) {
      call.reply.flag(CellCommands.has(key, CellKind.SET, call.arg(i)));
    }
  }

  static void smove(Call call) {
    Key source = set(call);
    if (!source.exists()) {
      call.reply.flag(false);
      return;
    }
    Key target = call.key(2, CellKind.SET);
    boolean present = CellCommands.has(source, CellKind.SET, call.arg(3));
    if (present && !source.name().equals(target.name())) {
      source.remove(CellId.member(call.arg(3)));
      source.announceRemoval(Event.SREM);
      if (add(target, call.arg(3))) {
        target.announce(Event.SADD);
      }
    }
    call.reply.flag(present);
  }

  static void spop(Call call) {
    if (call.count() > 3) {
      throw CommandException.syntax();
    }
    long count =
        call.count() == 2 ? 1 : call.integer(2, 0, "value is out of range, must be positive");
    Key key = set(call);
    if (count >= key.size() && key.size() > MAX_ORDERED_INTEGERS && !call.replica.deleteWins()) {
      replyWithAll(call, key);
      key.delete();
      key.announceRemoval(Event.SPOP);
      return;
    }
    call.budget.take(CellCommands.pickSize(key, count) * MemoryBudget.BYTES_PER_VIEW);
    List<Bytes> popped = new ArrayList<>();
    CellCommands.pick(call, key, count, member -> popped.add(member.name()));
    popped.forEach(member -> key.remove(CellId.member(member)));
    if (!popped.isEmpty()) {
      key.announceRemoval(Event.SPOP);
    }
    if (call.count() == 2) {
      call.reply.bulk(popped.isEmpty() ? null : popped.get(0));
    } else {
      replyWithSet(call, popped);
    }
  }

  static void srandmember(Call call) {
    if (call.count() > 3) {
      throw CommandException.syntax();
    }
    if (call.count() == 2) {
      Key key = set(call);
      call.reply.bulk(key.exists() ? key.randomCell(call.random).name() : null);
      return;
    }
    long count = CellCommands.pickCount(call, 2);
    Key key = set(call);
    call.reply.array(CellCommands.pickSize(key, count));
    CellCommands.pick(call, key, count, member -> call.reply.bulk(member.name()));
  }

  static boolean add(Key key, Bytes member) {
    return key.put(CellId.member(member), Bytes.EMPTY);
  }

  static Source<Bytes> members(Key key) {
    return visitor -> key.forEach(member -> visitor.accept(member.name()));
  }

  static void replyWithSet(Call call, List<Bytes> members) {
    replyWithSet(call, members::forEach);
  }

  static void replyWithSet(Call call, Source<Bytes> members) {
    members.reply(call, call.reply::set, SetCommands::orderIfIntegers, call.reply::bulk);
  }

  private static void replyWithAll(Call call, Key key) {
    if (key.size() <= MAX_ORDERED_INTEGERS) {
      replyWithSet(call, members(key));
    } else {
      call.reply.set(key.size());
      members(key).forEach(call.reply::bulk);
    }
  }

  static void orderIfIntegers(List<Bytes> members) {
    if (members.size() <= MAX_ORDERED_INTEGERS
        && members.stream().allMatch(member -> Integers.parse(member) != null)) {
      members.sort(
          Comparator.comparingLong(member -> Objects.requireNonNull(Integers.parse(member))));
    }
  }

  private static Key set(Call call) {
    return call.key(1, CellKind.SET);
  }
}
