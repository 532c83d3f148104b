package io.anabranch.engine.host;

/**
 * Sizes that the simulator shrinks, so that a short run reaches every one of them.
 *
 * @param segmentBytes the log goes on in a new file past this
 * @param indexBytes the most log that is read to find a batch
 * @param snapshotAfterBytes the least log between two snapshots
 * @param snapshotSpan the table slots that a snapshot reads in one step
 * @param windowBytes what a peer may send of one origin before it hears that it was applied
 * @param heldBytes the batches of one shard that may wait in memory for their causes
 * @param turnBytes a turn is committed early once it holds this much memory
 */
public record Limits(
    long segmentBytes,
    int indexBytes,
    long snapshotAfterBytes,
    int snapshotSpan,
    int windowBytes,
    long heldBytes,
    long turnBytes) {
  public static final Limits DEFAULT =
      new Limits(256 << 20, 256 << 10, 256 << 20, 4096, 8 << 20, 128 << 20, 4 << 20);
}
