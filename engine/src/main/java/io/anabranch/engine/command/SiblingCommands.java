package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.keyspace.Context;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.replica.Event;
import java.util.List;

/** Reading all concurrent values of a string, and replacing just those that were read. */
final class SiblingCommands {
  private static final int MAX_SIBLINGS = 1000;

  private SiblingCommands() {}

  static void get(Call call) {
    Cell cell = call.key(1, CellKind.STRING).cell(CellId.STRING);
    call.reply.array(2);
    call.reply.bulk(call.node.contexts().encode(call.arg(1), Context.of(cell)));
    call.reply.array(cell.siblings());
  }

  static void put(Call call) {
    Key key = call.key(1, CellKind.STRING);
    key.replace(context(call), call.arg(3));
    if (key.cell(CellId.STRING).all(Version.Value.class).size() > MAX_SIBLINGS) {
      throw CommandException.error(
          "the key has "
              + MAX_SIBLINGS
              + " siblings; write with the context from AB.GET to replace them");
    }
    key.announce(Event.SET);
    call.reply.ok();
  }

  static void del(Call call) {
    Key key = call.key(1, CellKind.STRING);
    List<Bytes> before = key.cell(CellId.STRING).siblings();
    key.replace(context(call), null);
    if (!key.cell(CellId.STRING).siblings().equals(before)) {
      key.announce(key.exists() ? Event.SET : Event.DEL);
    }
    call.reply.ok();
  }

  private static Context context(Call call) {
    Context context = call.node.contexts().decode(call.arg(1), call.arg(2));
    if (context == null) {
      throw CommandException.error(
          "invalid context: pass the one that AB.GET gave for this key, or an empty string");
    }
    return context;
  }
}
