package io.anabranch.api;

/** A listener's registration. */
public interface Subscription extends AutoCloseable {
  /** Ends it. A call that has begun may still finish. */
  @Override
  void close();
}
