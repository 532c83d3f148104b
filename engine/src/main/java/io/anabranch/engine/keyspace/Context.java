package io.anabranch.engine.keyspace;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.Version.Total;
import io.anabranch.engine.cell.Version.Value;
import java.util.List;

/**
 * What a client saw of one string, so that its next write can replace just that, at any node.
 *
 * @param values each origin's last value that was seen; it stands for that origin's earlier ones
 *     too
 * @param totals the totals that were seen
 */
public record Context(List<Dot> values, List<Total> totals) {
  public static final Context EMPTY = new Context(List.of(), List.of());

  public static Context of(Cell cell) {
    VersionVector last = new VersionVector();
    cell.all(Value.class).forEach(value -> last.raise(value.dot().origin(), value.dot().counter()));
    return new Context(last.lastDots(), cell.all(Total.class));
  }

  public boolean isEmpty() {
    return values.isEmpty() && totals.isEmpty();
  }
}
