package io.anabranch.engine.host;

import io.anabranch.engine.bytes.Bytes;

/** The sending side of an ordered byte stream, to a client or a peer. */
public interface Wire {
  /** Copies the bytes, and sends them when it can. */
  void send(Bytes bytes);

  /** What has been given to {@link #send} and still takes memory. */
  long unsentBytes();

  /**
   * Whether to hold back for a reason that {@link #unsentBytes} does not show. {@link
   * Receiver#drained} follows.
   */
  default boolean isCongested() {
    return false;
  }

  /** Closes once all has been sent. {@link Receiver#closed} follows, in a later turn. */
  void close();

  /** Closes now, and drops what is unsent. */
  void abort();

  String localAddress();

  String remoteAddress();
}
