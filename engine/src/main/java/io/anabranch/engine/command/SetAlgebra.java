package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MemoryBudget;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.store.StoredCell;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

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
    SetCommands.replyWithSet(call, of(call, 1, call.count()));
  }

  void store(Call call) {
    List<Bytes> members =
        of(call, 2, call.count()).gather(call.budget, MemoryBudget.BYTES_PER_VIEW);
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
    long size = INTERSECTION.of(call, 2, end).count();
    call.reply.integer(limit == 0 ? size : Math.min(size, limit));
  }

  /** The result for the keys among these words. */
  private Source<Bytes> of(Call call, int from, int to) {
    Key first = call.key(from, CellKind.SET);
    Map<Bytes, Key> others = new LinkedHashMap<>();
    boolean lacksAny = !first.exists();
    for (int i = from + 1; i < to; i++) {
      Key other = call.key(i, CellKind.SET);
      lacksAny |= !other.exists();
      if (other.exists() && others.putIfAbsent(other.name(), other) == null) {
        call.budget.take(Operands.BYTES_PER_KEY);
      }
    }
    List<Key> sets = new ArrayList<>(others.values());
    if (this == DIFFERENCE) {
      return Operands.difference(call, first, sets).map(StoredCell::name);
    }
    sets.add(0, first);
    if (this == UNION) {
      return Operands.union(call, sets);
    }
    if (lacksAny) {
      return visitor -> {};
    }
    sets.sort(Comparator.comparingInt(Key::size));
    List<Key> larger = sets.subList(1, sets.size());
    return SetCommands.members(sets.get(0))
        .filter(member -> larger.stream().allMatch(set -> Operands.has(set, member)));
  }
}
