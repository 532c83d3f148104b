package io.anabranch.lab.notice;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Receiver;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.resp.ReplyBounds;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.SimulatedNode;
import io.anabranch.lab.world.SimulatedProcess;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A client's connection to one process, which tells replies from the messages between them. */
final class Connection implements Wire {
  private record Request(String line, Consumer<@Nullable Object> answered) {}

  final SimulatedNode node;

  Consumer<List<?>> onPush = push -> {};

  private final int number;
  private final Stage stage;
  private final SimulatedProcess process;
  private final Deque<Request> unanswered = new ArrayDeque<>();
  private @Nullable Receiver server;
  private boolean isSubscribed;

  Connection(Stage stage, SimulatedNode node, int number) {
    this.number = number;
    this.stage = stage;
    this.node = node;
    this.process = node.running();
  }

  boolean isOpen() {
    return process.isAlive();
  }

  boolean isWaiting() {
    return isOpen() && !unanswered.isEmpty();
  }

  /** Whether it is open, and has all its replies. */
  boolean isFree() {
    return isOpen() && unanswered.isEmpty();
  }

  /** The words are separated by spaces. The reply never comes if the process ends first. */
  void ask(String line, Consumer<@Nullable Object> answered) {
    ask(List.of(line), (index, reply) -> answered.accept(reply));
  }

  /**
   * Sends requests in one piece; {@code answered} gets each one's place among them and its reply.
   */
  void ask(List<String> pipeline, BiConsumer<Integer, @Nullable Object> answered) {
    ByteWriter out = new ByteWriter();
    stage
        .tampering
        .sent(pipeline)
        .forEach(line -> out.write(ReplyReader.request(List.of(line.split(" ", -1)))));
    for (int i = 0; i < pipeline.size(); i++) {
      int index = i;
      unanswered.add(new Request(pipeline.get(i), reply -> answered.accept(index, reply)));
    }
    stage.timeline.note(this + " sends " + pipeline);
    process.enter(
        engine -> {
          server = server != null ? server : engine.acceptClient(this);
          server.receive(ByteBuffer.wrap(out.view().toArray()));
        });
  }

  /** The client reacts outside the node's turn, and at the same instant. */
  @Override
  public void send(Bytes bytes) {
    for (int start = 0; start < bytes.length(); ) {
      int end = ReplyBounds.end(bytes, start);
      boolean isPush = bytes.at(start) == '>';
      Object item = ReplyReader.read(bytes.slice(start, end));
      stage.timeline.after(0, () -> receive(isPush, item));
      start = end;
    }
  }

  @Override
  public long unsentBytes() {
    return 0;
  }

  @Override
  public void close() {
    throw new Violation(Violation.Kind.FAILURE, this + " was closed, though it did nothing wrong");
  }

  @Override
  public void abort() {
    close();
  }

  @Override
  public String localAddress() {
    return node.name + ":6379";
  }

  @Override
  public String remoteAddress() {
    return "client:" + number;
  }

  @Override
  public String toString() {
    return "client " + number + " at " + node.name;
  }

  private void receive(boolean isPush, @Nullable Object item) {
    boolean confirms =
        item instanceof List<?> list && !list.isEmpty() && "subscribe".equals(list.get(0));
    if ((isPush || isSubscribed) && !confirms && item instanceof List<?> push) {
      stage.timeline.note(this + " is told " + push);
      for (int left = stage.tampering.copiesOf(push); left > 0; left--) {
        onPush.accept(push);
      }
      return;
    }
    isSubscribed |= confirms;
    Request first = unanswered.peek();
    Violation.require(
        first != null, Violation.Kind.FAILURE, () -> this + " got a reply too many: " + item);
    if (first != null && stage.tampering.delivers(first.line, item)) {
      stage.timeline.note(this + ": " + first.line + " -> " + item);
      unanswered.remove().answered.accept(item);
    }
  }
}
