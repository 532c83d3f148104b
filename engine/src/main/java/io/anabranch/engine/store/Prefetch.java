package io.anabranch.engine.store;

import io.anabranch.engine.bytes.Bytes;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Brings into the CPU's cache what a few lookups are about to read. One by one, each would wait for
 * memory in turn; in these tight loops the waits overlap.
 */
public final class Prefetch {
  /** About as many misses as a CPU can have under way, and few enough to stay in its cache. */
  public static final int MAX_KEYS = 32;

  /** A smaller store is in the cache already. */
  private static final int MIN_ITEMS = 4096;

  /** Hashing a longer name twice would cost more than the miss. */
  private static final int MAX_NAME_BYTES = 256;

  private final Tables tables;
  private final Tables[] stores = new Tables[MAX_KEYS];
  private final @Nullable Table[] owners = new Table[MAX_KEYS];
  private final @Nullable Bytes[] members = new Bytes[MAX_KEYS];
  private final int[] hashes = new int[MAX_KEYS];
  private final long[] addresses = new long[MAX_KEYS];
  private int count;
  private boolean hasSpills;

  Prefetch(Tables tables) {
    this.tables = tables;
    Arrays.fill(stores, tables);
  }

  /**
   * Notes a key, and a field or a member of it unless that is empty. Either may be a wrong guess.
   */
  public void add(Bytes key, Bytes member) {
    add(tables, key, member);
  }

  /** The same for a key of any store, so that the misses of several overlap. */
  public void add(Store store, Bytes key, Bytes member) {
    add(store.prefetch().tables, key, member);
  }

  private void add(Tables target, Bytes key, Bytes member) {
    if (count < MAX_KEYS && key.length() <= MAX_NAME_BYTES && target.itemEstimate() >= MIN_ITEMS) {
      stores[count] = target;
      owners[count] = target.keys;
      hashes[count] = target.keys.hash(key);
      members[count++] = member.isEmpty() || member.length() > MAX_NAME_BYTES ? null : member;
      hasSpills |= target.spillTableBytes > 0;
    }
  }

  /** Fetches all that was noted. */
  public void run() {
    touch();
    if (hasSpills) {
      for (int i = 0; i < count; i++) {
        aimAtMember(i);
      }
      touch();
    }
    Arrays.fill(members, 0, count, null);
    Arrays.fill(owners, 0, count, null);
    Arrays.fill(stores, 0, count, tables);
    count = 0;
    hasSpills = false;
  }

  private void aimAtMember(int index) {
    Bytes member = members[index];
    Spill spill = member == null ? null : stores[index].spillOf(addresses[index]);
    owners[index] = null;
    if (spill != null && member != null) {
      owners[index] = spill.table;
      hashes[index] = spill.table.hash(member);
    }
  }

  private void touch() {
    int sum = 0;
    for (int i = 0; i < count; i++) {
      Table owner = owners[i];
      sum += owner == null ? 0 : owner.touch(hashes[i]);
    }
    for (int i = 0; i < count; i++) {
      Table owner = owners[i];
      addresses[i] = owner == null ? 0 : owner.likelyAddress(hashes[i]);
    }
    for (int i = 0; i < count; i++) {
      sum += addresses[i] == 0 ? 0 : stores[i].touch(addresses[i]);
    }
    tables.prefetched = sum;
  }
}
