package io.anabranch.engine.host;

import java.nio.ByteBuffer;

/** The engine's side of a connection. */
public interface Receiver {
  /** Takes all the bytes that have arrived. */
  void receive(ByteBuffer bytes);

  /** The other side will send no more, though it may still read. */
  void inputEnded();

  /** Fewer bytes are unsent than before. */
  void drained();

  void closed();
}
