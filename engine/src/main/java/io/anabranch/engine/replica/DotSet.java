package io.anabranch.engine.replica;

import io.anabranch.clocks.Dot;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.longlong.LongIterator;
import org.roaringbitmap.longlong.Roaring64NavigableMap;

/** Any set of dots, as a compressed bitmap for each origin. */
public final class DotSet {
  /** One origin's counters, in rising order. */
  public record Counters(long origin, LongIterator counters) {}

  private final Map<Long, Roaring64NavigableMap> byOrigin = new HashMap<>();
  private @Nullable Roaring64NavigableMap lastUsed;
  private long lastOrigin;

  public void add(long origin, long counter) {
    bitmapOf(origin).addLong(counter);
  }

  public void addRange(long origin, long first, long last) {
    Roaring64NavigableMap bitmap = bitmapOf(origin);
    if (last - first < Long.SIZE) {
      for (long counter = first; counter <= last; counter++) {
        bitmap.addLong(counter);
      }
    } else {
      bitmap.addRange(first, last + 1);
    }
  }

  public boolean contains(Dot dot) {
    return bitmapOf(dot.origin()).contains(dot.counter());
  }

  public List<Counters> counters() {
    return byOrigin.entrySet().stream()
        .map(each -> new Counters(each.getKey(), each.getValue().getLongIterator()))
        .toList();
  }

  private Roaring64NavigableMap bitmapOf(long origin) {
    if (lastUsed == null || origin != lastOrigin) {
      lastUsed = byOrigin.computeIfAbsent(origin, absent -> new Roaring64NavigableMap());
      lastOrigin = origin;
    }
    return lastUsed;
  }
}
