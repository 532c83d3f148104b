package io.anabranch.engine.host;

/**
 * Sizes that depend on the host. The simulator shrinks them, so that a short run reaches them.
 *
 * @param segmentBytes the log goes on in a new file past this
 * @param indexBytes the most log that is read to find a batch
 * @param snapshotAfterBytes the least log between two snapshots
 * @param snapshotSpan the table slots that a snapshot reads in one step
 * @param windowBytes what a peer may send of one origin before it hears that it was applied
 * @param heldBytes the batches of one shard that may wait in memory for their causes
 * @param turnBytes a turn is committed early once it holds this much memory
 * @param clientBytes what all clients' unrun requests and unread replies may take together
 */
public record Limits(
    long segmentBytes,
    int indexBytes,
    long snapshotAfterBytes,
    int snapshotSpan,
    int windowBytes,
    long heldBytes,
    long turnBytes,
    long clientBytes) {
  private static final long MAX_VALUE_BYTES = 512 << 20;

  /**
   * The sizes of a real node. A write is copied some five times on its way to the log and the
   * peers.
   */
  public static Limits forHeap(long heapBytes) {
    return new Limits(
        256 << 20,
        256 << 10,
        256 << 20,
        4096,
        8 << 20,
        Math.min(128 << 20, heapBytes / 8),
        4 << 20,
        heapBytes / 8);
  }

  /** The most that one connection's requests, or its replies, may take: both fit at once. */
  public long bufferBytes() {
    return clientBytes * 2 / 5;
  }

  /** The largest key, value or other argument. */
  public int valueBytes() {
    return (int) Math.min(MAX_VALUE_BYTES, clientBytes / 3);
  }
}
