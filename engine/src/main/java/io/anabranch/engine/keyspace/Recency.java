package io.anabranch.engine.keyspace;

import io.anabranch.engine.host.Clock;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import java.util.Arrays;

/**
 * When each key was last used here, in a table beside the store. Keys whose hashes are close share
 * a place, and then both look as recent as the later one.
 */
public final class Recency {
  private static final int PLACES_PER_KEY = 4;

  private final Clock clock;
  private int[] stamps = new int[1024];

  public Recency(Clock clock) {
    this.clock = clock;
    Arrays.fill(stamps, (int) clock.monotonicMs());
  }

  public void touch(Entry entry, long keys) {
    if (keys * PLACES_PER_KEY > 2L * stamps.length && stamps.length < Store.CURSOR_LIMIT) {
      int[] fewer = stamps;
      stamps = new int[2 * fewer.length];
      Arrays.setAll(stamps, i -> fewer[i / 2]);
    }
    stamps[placeOf(entry)] = (int) clock.monotonicMs();
  }

  public long heapBytes() {
    return (long) Integer.BYTES * stamps.length;
  }

  /** It starts again from 0 after 49 days. */
  public long idleMs(Entry entry) {
    return Integer.toUnsignedLong((int) clock.monotonicMs() - stamps[placeOf(entry)]);
  }

  private int placeOf(Entry entry) {
    return entry.hash() / (Store.CURSOR_LIMIT / stamps.length);
  }
}
