package io.anabranch.engine.host;

import io.anabranch.engine.bytes.Bytes;

/** The sending side of an ordered byte stream, to a client or a peer. */
public interface Wire {
  /** Copies the bytes, and sends them when it can. */
  void send(Bytes bytes);

  /** Whether what is sent may be cut anywhere. If not, each send must be whole replies. */
  default boolean isStream() {
    return false;
  }

  /** As {@link #send}, for bytes that never change, so that it may keep them without a copy. */
  default void sendShared(Bytes bytes) {
    send(bytes);
  }

  /** What has been given to it and still takes memory. */
  long unsentBytes();

  /** The part of {@link #unsentBytes} that it keeps without a copy. */
  default long sharedBytes() {
    return 0;
  }

  /**
   * Whether to hold back for a reason that {@link #unsentBytes} does not show. {@link
   * Receiver#drained} follows.
   */
  default boolean isCongested() {
    return false;
  }

  /**
   * Stops or resumes the calls of {@link Receiver#receive}, so that the other side's sending waits.
   * A wire whose other side bounds what it sends may ignore this.
   */
  default void setReading(boolean reading) {}

  /** Closes once all has been sent. {@link Receiver#closed} follows, in a later turn. */
  void close();

  /** Closes now, and drops what is unsent. */
  void abort();

  String localAddress();

  String remoteAddress();
}
