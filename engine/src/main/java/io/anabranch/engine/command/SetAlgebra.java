package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.replica.Event;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Commands over several sets. */
enum SetAlgebra {
  UNION(Event.SUNIONSTORE),
  INTERSECTION(Event.SINTERSTORE),
  DIFFERENCE(Event.SDIFFSTORE);

  private final Event stored;

  SetAlgebra(Event stored) {
    this.stored = stored;
  }

  void show(Call call) {
    SetCommands.replyWithSet(call, of(operands(call, 1, call.count())));
  }

  void store(Call call) {
    List<Bytes> members = of(operands(call, 2, call.count()));
    CellCommands.store(call.key(1), members, stored, SetCommands::add);
    call.reply.integer(members.size());
  }

  static void sintercard(Call call) {
    long keys = call.integer(1, 1, "numkeys should be greater than 0");
    if (keys > call.count() - 2) {
      throw CommandException.error("Number of keys can't be greater than number of args");
    }
    int end = 2 + (int) keys;
    long limit = 0;
    for (int i = end; i < call.count(); i += 2) {
      if (!call.is(i, "limit") || i + 1 == call.count()) {
        throw CommandException.syntax();
      }
      limit = call.integer(i + 1, 0, "LIMIT can't be negative");
    }
    int size = INTERSECTION.of(operands(call, 2, end)).size();
    call.reply.integer(limit == 0 ? size : Math.min(size, limit));
  }

  private List<Bytes> of(List<Key> sets) {
    if (this == UNION) {
      Set<Bytes> union = new LinkedHashSet<>();
      sets.forEach(set -> set.forEach(member -> union.add(member.name())));
      return new ArrayList<>(union);
    }
    if (this == INTERSECTION) {
      sets.sort(Comparator.comparingInt(Key::size));
    }
    List<Bytes> members = SetCommands.members(sets.get(0));
    for (Key other : sets.subList(1, sets.size())) {
      members.removeIf(
          member -> CellCommands.has(other, CellKind.SET, member) == (this == DIFFERENCE));
    }
    return members;
  }

  private static List<Key> operands(Call call, int from, int to) {
    return IntStream.range(from, to)
        .mapToObj(i -> call.key(i, CellKind.SET))
        .collect(Collectors.toCollection(ArrayList::new));
  }
}
