package io.anabranch.engine.host;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.Bytes;

/** What the engine has to tell its operator. Messages may quote peers, so print them as text. */
public interface Events {
  void info(String message);

  void warn(String message);

  /** A defect in the engine, which was contained: the command or batch was undone. */
  void defect(String message, RuntimeException cause);

  /** The node has its first copy, and answers commands. */
  void ready();

  /** The node can never become ready, and should be stopped. */
  void fatal(String reason);

  /**
   * Upkeep deleted a key of the data shard, in a write that the next commit makes final or undoes.
   *
   * @param expired true if its deadline had passed, false if only its lifetime was left
   * @param last the last dot of the delete
   */
  default void removed(Bytes key, boolean expired, Dot last) {}

  /** The node made a write by itself, which the next commit makes final or undoes. */
  default void cleanedUp(Cleanup cleanup) {}
}
