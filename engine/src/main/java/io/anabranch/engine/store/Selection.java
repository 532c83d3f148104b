package io.anabranch.engine.store;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellId;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Some keys and cells, by name. It takes only so many, so that its memory is bounded. */
public final class Selection {
  private static final int MAX_PLACES = 100_000;
  private static final int MAX_NAME_BYTES = 16 << 20;

  /** The objects of a key's or a cell's place, and of the set that a key's first cell needs. */
  private static final int PLACE_BYTES = 112;

  private static final int SET_BYTES = 160;

  /** One cell or, with a null id, a whole key. */
  record Place(Bytes key, @Nullable CellId id) {}

  /** An empty set stands for the whole key. */
  private final Map<Bytes, Set<CellId>> cellsByKey = new LinkedHashMap<>();

  private int size;
  private long nameBytes;
  private long objectBytes;

  public int size() {
    return size;
  }

  /** The length of all names that were added. */
  public long nameBytes() {
    return nameBytes;
  }

  /** What all that was added took. */
  public long heapBytes() {
    return nameBytes + objectBytes;
  }

  /**
   * Adds a cell or, with a null id, a whole key; returns false if there is no room for it. What one
   * selection holds always fits another.
   */
  public boolean add(Bytes key, @Nullable CellId id) {
    Set<CellId> cells = cellsByKey.get(key);
    if (cells != null && (cells.isEmpty() || (id != null && cells.contains(id)))) {
      return true;
    }
    long bytes = (cells == null ? key.length() : 0) + (id == null ? 0L : id.name().length());
    if (size == MAX_PLACES || nameBytes + bytes > MAX_NAME_BYTES) {
      return false;
    }
    nameBytes += bytes;
    objectBytes += PLACE_BYTES + (cells == null && id != null ? PLACE_BYTES + SET_BYTES : 0);
    size++;
    if (id == null) {
      size -= cells == null ? 0 : cells.size();
      cellsByKey.put(cells == null ? key.copy() : key, Set.of());
    } else if (cells == null) {
      cellsByKey.put(key.copy(), new LinkedHashSet<>(List.of(id.copy())));
    } else {
      cells.add(id.copy());
    }
    return true;
  }

  /** Returns false if there is no room for all. */
  public boolean addAll(Selection other) {
    return other.cellsByKey.entrySet().stream()
        .allMatch(
            each ->
                each.getValue().isEmpty()
                    ? add(each.getKey(), null)
                    : each.getValue().stream().allMatch(id -> add(each.getKey(), id)));
  }

  /** Empty for the whole key, and null for none of it. */
  @Nullable Set<CellId> cellsOf(Bytes key) {
    return cellsByKey.get(key);
  }

  public boolean has(Bytes key, CellId id) {
    Set<CellId> cells = cellsByKey.get(key);
    return cells != null && (cells.isEmpty() || cells.contains(id));
  }

  /** Removes the oldest place; there must be one. */
  Place take() {
    Map.Entry<Bytes, Set<CellId>> first = cellsByKey.entrySet().iterator().next();
    Set<CellId> cells = first.getValue();
    CellId id = cells.isEmpty() ? null : cells.iterator().next();
    if (cells.size() > 1) {
      cells.remove(id);
    } else {
      cellsByKey.remove(first.getKey());
    }
    size--;
    return new Place(first.getKey(), id);
  }
}
