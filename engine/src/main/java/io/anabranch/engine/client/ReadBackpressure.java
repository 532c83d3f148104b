package io.anabranch.engine.client;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.host.Wire;

/**
 * Stops reading from a connection whose requests wait, so that its client is slowed and not cut
 * off.
 *
 * <p>Some waits end only through the client: it may send a whole pipeline before it reads a reply,
 * or hang up behind a blocked command. Once such a wait has stalled, reading goes on for as long as
 * the input buffer has room.
 */
final class ReadBackpressure {
  /** What holds up a connection's next request. */
  enum Wait {
    /** Nothing but the rest of its bytes. */
    NONE,
    /** Something that ends by itself. */
    FINITE,
    /** Its unread replies, or a command that may block for ever. */
    INDEFINITE
  }

  /** A connection that is full and has made no progress for so long is to be closed. */
  static final long DEADLOCK_MS = 30_000;

  private static final long STALLED_MS = 200;

  /** A host passes on at most this much in one piece. */
  private static final int READ_BYTES = 64 << 10;

  private final Wire wire;
  private final ByteWriter input;
  private final ClientMemory.Account account;
  private final long bufferBytes;

  private boolean isReading = true;
  private boolean isBacklogged;
  private boolean hasProgressed;
  private long progressAtMs;
  private long unsentBytes;

  ReadBackpressure(Wire wire, ByteWriter input, ClientMemory.Account account, long bufferBytes) {
    this.wire = wire;
    this.input = input;
    this.account = account;
    this.bufferBytes = bufferBytes;
  }

  /** Whether so many unrun bytes call for an {@link #update}, now and at every tick. */
  boolean applies(long unrunBytes) {
    return isBacklogged || unrunBytes >= READ_BYTES;
  }

  void requestRan() {
    hasProgressed = true;
  }

  /** Pauses or resumes reading; returns false if the connection is deadlocked. */
  boolean update(long unrunBytes, Wait wait, long nowMs) {
    if (hasProgressed
        || !isBacklogged
        || wait != Wait.INDEFINITE
        || wire.unsentBytes() < unsentBytes) {
      progressAtMs = nowMs;
    }
    hasProgressed = false;
    unsentBytes = wire.unsentBytes();
    isBacklogged = wait != Wait.NONE && unrunBytes >= READ_BYTES;
    boolean reads = !isBacklogged || (nowMs - progressAtMs >= STALLED_MS && hasRoom());
    if (reads != isReading) {
      isReading = reads;
      wire.setReading(reads);
    }
    return reads || nowMs - progressAtMs < DEADLOCK_MS;
  }

  private boolean hasRoom() {
    long neededBytes = (long) input.size() + READ_BYTES;
    long capacity = input.array().length;
    return neededBytes <= capacity
        || (neededBytes <= bufferBytes
            && account.mayGrowBy(
                Math.min(bufferBytes, Math.max(neededBytes, 2 * capacity)) - capacity));
  }
}
