package io.anabranch.engine.host;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellId;

/**
 * A write that no client asked for, and that can change what clients read later. Its bytes are good
 * only during the call that reports it.
 *
 * @param cell the member for {@link Kind#MEMBER_EMPTY}, and otherwise the key's lifetime
 * @param beforeMs where parts or members expired, those with a deadline before this were deleted
 * @param last the last dot of the write
 */
public record Cleanup(Kind kind, int shard, Bytes key, CellId cell, long beforeMs, Dot last) {
  /** What was written. */
  public enum Kind {
    KEY_EXPIRED,
    PARTS_EXPIRED,
    MEMBERS_EXPIRED,
    EVICTED,
    /** A key was deleted of which only the lifetime was left. */
    KEY_EMPTY,
    /** The deadline of a field or a member was deleted, which had itself gone. */
    MEMBER_EMPTY,
    /** Where deletes win, the births of a key without content were sealed. */
    BIRTHS_SEALED,
    /** Where deletes win, sealed births were removed. */
    BIRTHS_RETIRED
  }
}
