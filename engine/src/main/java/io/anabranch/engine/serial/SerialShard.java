package io.anabranch.engine.serial;

import io.anabranch.engine.storage.Job;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the node needs of a shard in either mode. All but {@link #rolledBack} is called only when
 * all is committed.
 */
public interface SerialShard {
  /** Does what the last turn calls for; returns whether that has written or answered anything. */
  boolean step();

  /** Does what time calls for. */
  void tick();

  /** The last turn's changes to the replica were undone. */
  void rolledBack();

  /** This node has let go of the shard. */
  void dropped();

  default int tentativeWrites() {
    return 0;
  }

  /**
   * Whether the other members that a commit needs have room for more data. A write that they could
   * not take would hold up all later ones, deletes too.
   */
  boolean hasRoomAtHolders();

  /** Those who vote, or the one who commits. */
  List<String> seated();

  /** Why it cannot go on until an operator acts; null if it can. */
  @Nullable Halt halt();

  /** Goes on after a halt that is resumable. */
  Job resume();

  /** A reason, with its remedy. */
  record Halt(String reason, boolean isResumable) {}
}
