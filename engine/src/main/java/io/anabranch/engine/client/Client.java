package io.anabranch.engine.client;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.command.Call;
import io.anabranch.engine.command.Node;
import io.anabranch.engine.command.Session;
import io.anabranch.engine.host.Receiver;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.resp.ProtocolException;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.resp.RequestParser;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One client's connection. Its requests stay in the input buffer, and its replies in the output
 * buffer, until the turn is committed. If the disk refuses the turn, the same requests run again.
 */
final class Client implements Receiver {
  /** With this much unread by the client, its further requests wait. */
  private static final long PAUSE_AT_UNSENT_BYTES = 16 << 20;

  private final Clients clients;
  private final Node node;
  private final Wire wire;
  private final ByteWriter input = new ByteWriter();
  private final ByteWriter output = new ByteWriter();
  private final RequestParser parser = new RequestParser();
  private final Session session;
  private final Call call;
  private int consumed;
  private boolean inputEnded;
  private boolean disconnected;
  private boolean paused;

  /** The connection as it was when this turn first touched it; null between turns. */
  private Session.@Nullable State turnState;

  private int turnConsumed;
  private int turnOutput;

  Client(Clients clients, Node node, Wire wire, long id) {
    this.clients = clients;
    this.node = node;
    this.wire = wire;
    this.session =
        new Session(
            id,
            wire,
            new Reply(output),
            node.host().clock().monotonicMs(),
            () -> clients.schedule(this));
    this.call = new Call(node, session, output);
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
    }
  }

  @Override
  public void inputEnded() {
    inputEnded = true;
    clients.schedule(this);
  }

  @Override
  public void drained() {
    if (paused) {
      clients.schedule(this);
    }
  }

  @Override
  public void closed() {
    disconnected = true;
    clients.remove(this);
  }

  /** Runs the requests that are ready, as far as this turn has room. */
  void run() {
    if (disconnected) {
      return;
    }
    if (turnState == null) {
      turnState = session.state();
      turnConsumed = consumed;
      turnOutput = output.size();
      clients.touched(this);
    }
    call.beginRun();
    paused = false;
    long roomBytes = PAUSE_AT_UNSENT_BYTES - wire.unsentBytes();
    while (!session.isClosing() && session.blocked() == null) {
      if (output.size() >= roomBytes) {
        paused = true;
        return;
      }
      if (clients.isTurnFull()) {
        clients.schedule(this);
        return;
      }
      if (!runNext()) {
        break;
      }
    }
    if (inputEnded) {
      session.close();
    }
    if (session.blocked() != null) {
      clients.blocked(this);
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
    output.truncate(turnOutput);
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
    if (output.size() > 0 && !disconnected) {
      wire.send(output.view());
    }
    output.clear();
    if (session.isClosing() && !disconnected) {
      if (session.isKilled()) {
        wire.abort();
      } else {
        wire.close();
      }
      closed();
    } else if (paused && wire.unsentBytes() < PAUSE_AT_UNSENT_BYTES) {
      clients.schedule(this);
    }
  }

  private boolean runNext() {
    Bytes[] words;
    try {
      words = parser.parse(input.array(), consumed, input.size());
    } catch (ProtocolException problem) {
      session.reply().error(String.valueOf(problem.getMessage()));
      session.close();
      return false;
    }
    if (words == null) {
      return false;
    }
    consumed = parser.end();
    if (words.length > 0) {
      call.run(words);
    }
    return true;
  }
}
