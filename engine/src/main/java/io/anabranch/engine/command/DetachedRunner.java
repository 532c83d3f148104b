package io.anabranch.engine.command;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.keyspace.Chance;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.relay.Outbox;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.serial.Performer;
import io.anabranch.engine.serial.Work;
import java.util.List;
import java.util.Objects;

/**
 * Runs work for a connection that may be gone, or at another node, under the rights that it had.
 */
final class DetachedRunner implements Performer {
  /** Nothing is ever sent to it. */
  private static final class Nowhere implements Wire {
    @Override
    public void send(Bytes bytes) {}

    @Override
    public long unsentBytes() {
      return 0;
    }

    @Override
    public void close() {}

    @Override
    public void abort() {}

    @Override
    public String localAddress() {
      return "detached:0";
    }

    @Override
    public String remoteAddress() {
      return localAddress();
    }
  }

  private final Node node;
  private final ByteWriter output;
  private final Session session;
  private Bytes greeting = Bytes.EMPTY;
  private boolean isRunning;

  DetachedRunner(Node node) {
    this.node = node;
    this.output = new ByteWriter(node.settings().limits().bufferBytes());
    Reply reply = new Reply(output);
    this.session =
        new Session(node, new Nowhere(), reply, new Outbox(reply.buffer()), () -> {}, () -> {});
  }

  boolean isRunning() {
    return isRunning;
  }

  @Override
  public Result perform(Work work, Keyspace keyspace, Occasion occasion) {
    if (work.commands().isEmpty()) {
      return Result.of("*0");
    }
    if (!greet(work.greeting()) || !work.commands().stream().allMatch(DetachedRunner::isValid)) {
      return Result.of("-ERR this node does not know the command");
    }
    Chance chance = occasion.chance();
    Performance performance = new Performance(occasion, Works.isFlush(work));
    Runner runner =
        new Runner(
            node, session, session.reply(), chance == null ? node.random() : chance.numbers());
    runner.bind(keyspace, keyspace.replica().shard());
    runner.performance = performance;
    long before = keyspace.replica().nextDot().counter();
    Replica.Savepoint savepoint = keyspace.replica().savepoint();
    int turnMark = node.turn().mark();
    Runnable undo =
        () -> {
          keyspace.replica().returnTo(savepoint);
          node.turn().undoTo(turnMark);
        };
    keyspace.setTime(occasion.timeMs());
    keyspace.setChance(chance);
    output.clear();
    isRunning = true;
    try {
      if (work.isTransaction()) {
        session.reply().array(work.commands().size());
      }
      work.commands()
          .forEach(
              words -> runner.runNested(Objects.requireNonNull(CommandTable.find(words)), words));
    } catch (TooLargeException problem) {
      // The reply has no room left even for a command's error.
      undo.run();
      return Result.of(
          "-EXECABORT Transaction discarded because of: its reply would take "
              + problem.getMessage());
    } finally {
      isRunning = false;
      keyspace.setChance(null);
    }
    if (chance != null && performance.refusal != null) {
      // Work that is kept runs again at a node with room, where the refused command would take
      // effect.
      undo.run();
      return Result.of(
          (work.isTransaction() ? "-EXECABORT Transaction discarded because of: " : "-")
              + performance.refusal);
    }
    boolean blocks =
        !work.isTransaction()
            && Objects.requireNonNull(CommandTable.find(work.commands().get(0)))
                .is(Command.Trait.BLOCKING);
    return new Result(
        output.view().copy(),
        keyspace.replica().nextDot().counter() > before,
        performance.messages,
        blocks ? performance.waits : null);
  }

  private static boolean isValid(List<Bytes> words) {
    Command command = words.isEmpty() ? null : CommandTable.find(words);
    return command != null && command.accepts(words.size()) && Portable.isPortable(command);
  }

  private boolean greet(Bytes next) {
    try {
      if (next.isEmpty() || !next.equals(greeting)) {
        greeting = Bytes.EMPTY;
        Tunneling.greet(session, 0, next);
        greeting = next;
      }
      return true;
    } catch (MalformedException problem) {
      return false;
    }
  }
}
