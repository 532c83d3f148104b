package io.anabranch.engine.keyspace;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.replica.Effect;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.StoredCell;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What an ordered or a strict shard records of itself: the fields of a hash under the empty key,
 * which no scope's prefix leads to and no client sees. So it is logged, shipped, merged and moved
 * with the keys, and changes in the same records. A field's first byte says what it is.
 */
public record Book(Replica replica) {
  /** Who may write. */
  public static final byte SEAT = 's';

  /** How far the one order of writes has got. */
  public static final byte CHAIN = 'c';

  /** With a dot: a write that is not committed. */
  public static final byte TENTATIVE = 't';

  /** With a dot: a committed write's reply, where that differs from the tentative one. */
  public static final byte FINAL_REPLY = 'f';

  public static Bytes field(byte kind) {
    return Bytes.of(new byte[] {kind});
  }

  /** One value, or none; more only if two nodes have written it concurrently. */
  public List<Value> read(Bytes field) {
    return entry().cell(CellId.field(field)).all(Value.class);
  }

  public boolean has(Bytes field) {
    return !entry().cell(CellId.field(field)).isEmpty();
  }

  /** Replaces all of a field's values, as part of the current record. That takes the next dot. */
  public void write(Bytes field, @Nullable Bytes value, long nowMs) {
    Entry entry = entry();
    CellId id = CellId.field(field);
    replica.write(
        new Effect.Write(
            Bytes.EMPTY,
            id,
            KeyWriter.dots(entry.cell(id).versions()),
            value == null ? null : new Value(replica.nextDot(), nowMs, value)),
        entry,
        nowMs);
  }

  /** Copies of all fields' names. */
  public List<Bytes> fields() {
    List<Bytes> fields = new ArrayList<>();
    entry().cells().forEach(cell -> fields.add(cell.name().copy()));
    return fields;
  }

  public boolean hasTentative() {
    if (replica.mode() == Mode.ORDERED) {
      for (StoredCell cell : entry().cells()) {
        if (cell.name().startsWith(field(TENTATIVE))) {
          return true;
        }
      }
    }
    return false;
  }

  private Entry entry() {
    return replica.find(Bytes.EMPTY);
  }
}
