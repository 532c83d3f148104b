package io.anabranch.engine.host;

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

  /** The node made a write by itself, which the next commit makes final or undoes. */
  default void cleanedUp(Cleanup cleanup) {}
}
