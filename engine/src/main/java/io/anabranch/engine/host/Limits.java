package io.anabranch.engine.host;

/**
 * Sizes that depend on the host. The simulator shrinks them, so that a short run reaches them.
 *
 * <p>The heap is divided as follows. What is left is for the JVM, the collector and the links.
 *
 * <pre>
 * 5/8   {@link #dataBytes}     all shards, with their indexes and the free room in their pages
 * 1/8   {@link #clientBytes}   all clients' unrun requests and unread replies
 * 1/8   {@link #commandBytes}  the one command, batch or merge step that is running
 * 1/64  {@link #tableBytes}    each table that clients can grow beside the data
 * </pre>
 *
 * @param logBytes the most log that is kept for members who lack it
 * @param indexBytes the most log that is read to find a batch
 * @param sliceSpan the table slots that a snapshot or a merge takes in one step
 * @param chunkBytes a catch-up is sent in pieces of this size, and a break costs at most one
 * @param windowBytes what a peer may send of one origin before it hears that it was applied
 * @param heldBytes the batches of one shard that may wait in memory for their causes
 * @param mergeBytes what a shard and a bundle that is staged beside it may take together
 * @param turnBytes a turn is committed early once it holds this much memory
 * @param clientBytes what all clients' unrun requests and unread replies may take together
 * @param dataBytes the heap that all shards may take; a node with so much takes no more from peers
 */
public record Limits(
    long logBytes,
    int indexBytes,
    int sliceSpan,
    int chunkBytes,
    int windowBytes,
    long heldBytes,
    long mergeBytes,
    long turnBytes,
    long clientBytes,
    long dataBytes) {
  public static final long DEFAULT_LOG_BYTES = 1L << 30;

  private static final long MAX_VALUE_BYTES = 512 << 20;
  private static final long MAX_SEGMENT_BYTES = 256 << 20;

  /** The young generation and the JVM's own objects, which matter in a small heap. */
  private static final long FIXED_HEAP_BYTES = 16 << 20;

  /** For a node whose data may be of any size. */
  public Limits(
      long logBytes,
      int indexBytes,
      int sliceSpan,
      int chunkBytes,
      int windowBytes,
      long heldBytes,
      long mergeBytes,
      long turnBytes,
      long clientBytes) {
    this(
        logBytes,
        indexBytes,
        sliceSpan,
        chunkBytes,
        windowBytes,
        heldBytes,
        mergeBytes,
        turnBytes,
        clientBytes,
        1L << 50);
  }

  /**
   * The sizes of a real node. A write is copied some five times on its way to the log and the
   * peers.
   */
  public static Limits forHeap(long heapBytes, long logBytes) {
    return new Limits(
        logBytes,
        256 << 10,
        4096,
        16 << 10,
        8 << 20,
        Math.min(128 << 20, heapBytes / 8),
        heapBytes / 2,
        4 << 20,
        heapBytes / 8,
        Math.min(
            heapBytes / 8 * 5, Math.max(heapBytes / 4, (heapBytes - FIXED_HEAP_BYTES) / 10 * 7)));
  }

  public Limits withLogBytes(long bytes) {
    return new Limits(
        bytes,
        indexBytes,
        sliceSpan,
        chunkBytes,
        windowBytes,
        heldBytes,
        mergeBytes,
        turnBytes,
        clientBytes,
        dataBytes);
  }

  public Limits withDataBytes(long bytes) {
    return new Limits(
        logBytes,
        indexBytes,
        sliceSpan,
        chunkBytes,
        windowBytes,
        heldBytes,
        mergeBytes,
        turnBytes,
        clientBytes,
        bytes);
  }

  /** Clients' writes stop here, which leaves room for what other members wrote meanwhile. */
  public long writableBytes() {
    return dataBytes / 10 * 9;
  }

  /** The data that a start accepts. No client is connected yet, so it has most of their share. */
  public long recoverableBytes() {
    return dataBytes + clientBytes / 2 * 3;
  }

  /** What one command may take while it runs: its reply, its scratch, its record and its undo. */
  public long commandBytes() {
    return clientBytes;
  }

  /** The most for each of the loaded scripts, the tracked keys, the slow log and the like. */
  public long tableBytes() {
    return clientBytes / 8;
  }

  /**
   * The log goes on in a new file past this. Twice as much is the least log between two snapshots.
   */
  public long segmentBytes() {
    return Math.min(MAX_SEGMENT_BYTES, logBytes / 4);
  }

  /** A shorter backlog is replayed without asking whether a bundle would be cheaper. */
  public long shortBacklogBytes() {
    return 2L * chunkBytes;
  }

  /** The most that one connection's requests, or its replies, may take: both fit at once. */
  public long bufferBytes() {
    return clientBytes * 2 / 5;
  }

  /** The largest frame of a peer or a bundle: over twice the record that a client here may make. */
  public long frameBytes() {
    return 2 * clientBytes;
  }

  /** The largest key, value or other argument. */
  public int valueBytes() {
    return (int) Math.min(MAX_VALUE_BYTES, clientBytes / 3);
  }
}
