package io.anabranch.engine.client;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.command.Blocked;
import io.anabranch.engine.command.Node;
import io.anabranch.engine.command.Runner;
import io.anabranch.engine.command.Session;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Receiver;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.relay.Outbox;
import io.anabranch.engine.resp.ProtocolException;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.resp.ReplyBuffer;
import io.anabranch.engine.resp.RequestParser;
import io.anabranch.engine.resp.SharedBytes;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One client's connection. Its requests stay in the input buffer, and its replies in the output
 * buffer, until the turn is committed. If the disk refuses the turn, the same requests run again.
 */
final class Client implements Receiver, ReplyBuffer.Owner {
  private static final long MAX_PAUSE_BYTES = 16 << 20;

  /** A client that has not authenticated is closed with this much unread. */
  private static final long MAX_ANONYMOUS_UNREAD_BYTES = 256 << 10;

  private final Clients clients;
  private final Node node;
  private final Wire wire;
  private final ByteWriter input;
  private final ReplyBuffer output;
  private final ClientMemory.Account account;
  private final long bufferBytes;
  private final Outbox outbox;
  private final RequestParser parser;
  private final Lookahead lookahead;

  /** With this much unread by the client, its further requests wait. */
  private final long pauseBytes;

  private final ReadBackpressure backpressure;
  private final Session session;
  private final Runner runner;
  private int consumed;
  private boolean inputEnded;

  /** No more requests run. Replies may still be on their way out, until the wire is gone. */
  private boolean disconnected;

  private boolean gone;
  private boolean isAborted;
  private boolean paused;

  /** Whether the last run ended for lack of a whole request. */
  private boolean needsInput = true;

  private boolean activeSinceSweep;

  /** The connection as it was when this turn first touched it; null between turns. */
  private Session.@Nullable State turnState;

  private int turnConsumed;
  private int turnOutput;
  private int turnGaps;

  Client(Clients clients, Node node, Wire wire) {
    this.clients = clients;
    this.node = node;
    this.wire = wire;
    Limits limits = node.settings().limits();
    this.pauseBytes = Math.min(MAX_PAUSE_BYTES, limits.clientBytes() / 16);
    this.input = new ByteWriter(limits.bufferBytes());
    this.bufferBytes = limits.bufferBytes();
    this.output =
        wire.isStream() ? new ReplyBuffer(this) : new ReplyBuffer(new ByteWriter(bufferBytes));
    this.account = clients.openAccount();
    this.backpressure = new ReadBackpressure(wire, input, account, bufferBytes);
    this.parser = new RequestParser(limits.valueBytes());
    this.lookahead = new Lookahead(parser, node);
    this.outbox = new Outbox(output);
    this.session = new Session(node, wire, new Reply(output), outbox, this::wake, this::pushed);
    this.runner = new Runner(node, session, session.reply());
  }

  Session session() {
    return session;
  }

  @Override
  public void receive(ByteBuffer bytes) {
    if (!session.isClosing()) {
      try {
        input.write(bytes);
      } catch (TooLargeException problem) {
        node.host()
            .events()
            .warn("Closed a client whose unanswered requests came to " + problem.getMessage());
        session.close();
      }
      run();
      recount();
      clients.enforceMemoryLimit();
      adjustReading();
    }
  }

  @Override
  public void inputEnded() {
    inputEnded = true;
    clients.schedule(this);
  }

  @Override
  public void drained() {
    recount();
    if (paused) {
      clients.schedule(this);
    }
  }

  @Override
  public void closed() {
    disconnected = true;
    gone = true;
    recount();
    clients.remove(this);
  }

  @Override
  public void beforeGrowing(int bytes) {
    long size = (long) output.size() + bytes;
    if (size - output.sharedBytes() > bufferBytes) {
      runner.budget().require(bytes);
      account.borrow(size);
      clients.endTurnSoon();
    } else if (size > ByteWriter.MAX_BYTES) {
      throw new TooLargeException(ByteWriter.MAX_BYTES);
    }
  }

  @Override
  public void holding(SharedBytes shared) {
    account.hold(shared);
  }

  /** Runs the requests that are ready, as far as this turn has room. */
  void run() {
    if (disconnected) {
      return;
    }
    joinTurn();
    runner.beginRun();
    paused = false;
    needsInput = false;
    activeSinceSweep = true;
    try {
      runReady();
    } finally {
      lookahead.forget();
    }
  }

  private void runReady() {
    long roomBytes = wire.isCongested() ? 0 : pauseBytes - wire.unsentBytes();
    while (!session.isClosing() && session.blocked() == null) {
      boolean anonymous = !session.isAuthenticated();
      if (anonymous && output.size() + wire.unsentBytes() > MAX_ANONYMOUS_UNREAD_BYTES) {
        session.kill();
        return;
      }
      parser.setAnonymous(anonymous);
      if (outbox.bytes() >= roomBytes) {
        paused = true;
        return;
      }
      if (!anonymous && clients.isTurnFull()) {
        clients.schedule(this);
        return;
      }
      if (!runNext()) {
        break;
      }
    }
    Blocked blocked = session.blocked();
    if (inputEnded && (blocked == null || !blocked.outlastsInput())) {
      session.close();
    }
    if (blocked != null) {
      clients.blocked(this, blocked.onlyTimesOut());
    }
  }

  /** Answers the blocking command if it can end; returns whether the client is free again. */
  boolean tryUnblock(long monotonicMs) {
    return disconnected || session.tryUnblock(monotonicMs);
  }

  /** Forgets this turn's replies, so that its requests run again. */
  void rewind() {
    session.restore(Objects.requireNonNull(turnState));
    consumed = turnConsumed;
    outbox.truncate(turnOutput, turnGaps);
    parser.reset();
  }

  /** The turn is committed: its replies may go. */
  void release() {
    turnState = null;
    // Moving a long backlog to the front after every turn would take quadratic time.
    if (consumed >= input.size() / 2) {
      input.discard(consumed);
      consumed = 0;
    }
    flush();
    if (session.relay().isActive()) {
      session.relay().send();
      clients.relaying(this);
    }
    recount();
    // A forwarded command whose reply is muted leaves no gap.
    boolean isUnfinished =
        (outbox.gaps() > 0 || !session.relay().isIdle()) && session.blocked() == null;
    if (session.isKilled() ? !gone : session.isClosing() && !disconnected && !isUnfinished) {
      if (session.isKilled()) {
        abort();
        closed();
      } else {
        wire.close();
        disconnected = true;
        node.sessions().remove(session);
        input.clear();
        consumed = 0;
      }
    } else if (paused && wire.unsentBytes() + outbox.bytes() < pauseBytes && !wire.isCongested()) {
      clients.schedule(this);
    }
    adjustReading();
  }

  /**
   * Reads no further while many requests wait; returns whether to call it again at the next tick.
   */
  boolean reviewReading() {
    if (gone || !backpressure.applies(input.size() - consumed)) {
      return false;
    }
    if (!backpressure.update(
        input.size() - consumed, presentWait(), node.host().clock().monotonicMs())) {
      node.host()
          .events()
          .warn(
              "Closed the client at "
                  + wire.remoteAddress()
                  + ": its requests filled its buffer, and for "
                  + ReadBackpressure.DEADLOCK_MS / 1000
                  + " seconds it stayed blocked or read no reply");
      session.kill();
    }
    return true;
  }

  private void adjustReading() {
    if (reviewReading()) {
      clients.backlogged(this);
    }
  }

  private ReadBackpressure.Wait presentWait() {
    Blocked blocked = session.blocked();
    if (needsInput || session.isClosing()) {
      return ReadBackpressure.Wait.NONE;
    }
    return (blocked != null ? !blocked.outlastsInput() : paused && wire.unsentBytes() > 0)
        ? ReadBackpressure.Wait.INDEFINITE
        : ReadBackpressure.Wait.FINITE;
  }

  /** Sends the output so far. Call it only when the turn is committed. */
  void flush() {
    if (disconnected) {
      outbox.truncate(0, 0);
    } else {
      outbox.flush(wire);
    }
  }

  /**
   * Gives back the buffers if they have not been used since the last sweep, or if memory is short.
   */
  void sweep(boolean memoryIsShort) {
    if (memoryIsShort || !activeSinceSweep) {
      input.trim();
      output.trim();
    }
    activeSinceSweep = false;
    recount();
  }

  ClientMemory.Account account() {
    return account;
  }

  void evict() {
    node.host()
        .events()
        .warn(
            "Closed the client at "
                + wire.remoteAddress()
                + ": its requests and unread replies took "
                + account.bytes()
                + " bytes, and memory for clients is short");
    // Its memory is needed now, and not at the end of the turn.
    session.kill();
    abort();
    input.clear();
    outbox.truncate(0, 0);
    output.trim();
    consumed = 0;
    turnConsumed = 0;
    turnOutput = 0;
    turnGaps = 0;
    // The session ends with the turn, since a delivery may be going through its subscriptions now.
    disconnected = true;
    recount();
  }

  /** A message has been added to its output. */
  private void pushed() {
    if (clients.isDelivering() && output.size() >= ReplyBuffer.PIECE_BYTES) {
      flush();
    }
    recount();
    clients.enforceMemoryLimit();
  }

  private void wake() {
    joinTurn();
    clients.schedule(this);
  }

  private void joinTurn() {
    if (turnState == null) {
      turnState = session.state();
      turnConsumed = consumed;
      turnOutput = output.size();
      turnGaps = outbox.gaps();
      clients.touched(this);
    }
  }

  private void abort() {
    if (!isAborted) {
      isAborted = true;
      wire.abort();
    }
  }

  private void recount() {
    if (gone || isAborted) {
      account.update(0, 0, 0);
      return;
    }
    long sharedOnWire = wire.sharedBytes();
    account.update(
        input.array().length + session.queuedBytes(),
        wire.unsentBytes() - sharedOnWire + output.ownBytes() + outbox.bytes() - output.size(),
        sharedOnWire + output.sharedBytes());
  }

  private boolean runNext() {
    Bytes[] words;
    try {
      words = lookahead.peek(input, consumed);
    } catch (ProtocolException problem) {
      session.reply().error(String.valueOf(problem.getMessage()));
      session.close();
      return false;
    }
    if (words == null) {
      needsInput = true;
      return false;
    }

    if (words.length == 0 || runner.run(words)) {
      consumed = lookahead.advance();
      backpressure.requestRan();
    }
    return true;
  }
}
