package io.anabranch.engine.replica;

import io.anabranch.engine.store.Capture;

/** Receives what a {@link Section} holds. */
public interface Contents extends Capture.Sink {
  /** These consecutive dots, which the section needs, are still alive at its sender. */
  void alive(long origin, long first, long last);

  /** The bytes of all that was given are good until this returns. */
  default void flush() {}
}
