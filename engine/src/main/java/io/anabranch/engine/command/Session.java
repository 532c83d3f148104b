package io.anabranch.engine.command;

import io.anabranch.engine.host.Wire;
import io.anabranch.engine.resp.Reply;
import org.jspecify.annotations.Nullable;

/** What one connection remembers between its commands. */
public final class Session {
  /** Which replies the client has asked to do without. */
  public enum Muting {
    NONE,
    NEXT,
    ALL
  }

  /** All that a command can change about its own connection, so that a turn can be run again. */
  public record State(
      int protocol,
      String name,
      Muting muting,
      long lastWrite,
      @Nullable Blocked blocked,
      boolean closing) {}

  final long id;
  final Wire wire;
  final long openedAtMs;
  long activeAtMs;
  String name = "";
  String lastCommand = "NULL";
  Muting muting = Muting.NONE;

  /** The counter of the last dot that this connection wrote. */
  long lastWrite;

  private final Reply reply;
  private final Runnable wake;
  private @Nullable Blocked blocked;
  private boolean blockedSilently;
  private boolean closing;
  private boolean killed;

  /**
   * Starts a session.
   *
   * @param wake has the connection looked at in this turn or the next
   */
  public Session(long id, Wire wire, Reply reply, long monotonicMs, Runnable wake) {
    this.id = id;
    this.wire = wire;
    this.reply = reply;
    this.openedAtMs = monotonicMs;
    this.activeAtMs = monotonicMs;
    this.wake = wake;
  }

  public Reply reply() {
    return reply;
  }

  public State state() {
    return new State(reply.protocol(), name, muting, lastWrite, blocked, closing);
  }

  public void restore(State state) {
    reply.setProtocol(state.protocol());
    name = state.name();
    muting = state.muting();
    lastWrite = state.lastWrite();
    blocked = state.blocked();
    closing = state.closing();
  }

  public @Nullable Blocked blocked() {
    return blocked;
  }

  /** Answers the blocking command if its wait is over; returns whether none is left. */
  public boolean tryUnblock(long monotonicMs) {
    if (blocked != null && blocked.isOver(monotonicMs)) {
      if (!blockedSilently) {
        blocked.answer(reply);
      }
      blocked = null;
    }
    return blocked == null;
  }

  /** Closes once the replies so far are sent. */
  public void close() {
    closing = true;
  }

  public boolean isClosing() {
    return closing || killed;
  }

  public boolean isKilled() {
    return killed;
  }

  void block(Blocked until, boolean silently) {
    blocked = until;
    blockedSilently = silently;
  }

  /** Closes without waiting for the client to read. */
  public void kill() {
    killed = true;
    wake.run();
  }
}
