package io.anabranch.lab.world;

import io.anabranch.engine.Engine;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Receiver;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.resp.ReplyReader;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A client's end of a connection to an engine in the same thread. */
public final class ClientEnd implements Wire {
  private final Receiver server;
  private final Runnable onReplies;
  private final Deque<Optional<Object>> replies = new ArrayDeque<>();

  public ClientEnd(Engine engine) {
    this(engine, () -> {});
  }

  /** {@code onReplies} runs inside the engine's commit, as soon as replies have arrived. */
  public ClientEnd(Engine engine, Runnable onReplies) {
    this.onReplies = onReplies;
    this.server = engine.acceptClient(this);
  }

  public void request(List<String> words) {
    server.receive(ByteBuffer.wrap(ReplyReader.request(words).toArray()));
  }

  public void hangUp() {
    server.closed();
  }

  public boolean hasReply() {
    return !replies.isEmpty();
  }

  /** The oldest reply, as {@link ReplyReader} gives it. */
  public @Nullable Object takeReply() {
    return replies.remove().orElse(null);
  }

  @Override
  public void send(Bytes bytes) {
    ByteArrayInputStream in =
        new ByteArrayInputStream(bytes.array(), bytes.offset(), bytes.length());
    try {
      while (in.available() > 0) {
        replies.add(Optional.ofNullable(ReplyReader.read(in)));
      }
    } catch (IOException problem) {
      throw new UncheckedIOException(problem);
    }
    onReplies.run();
  }

  @Override
  public long unsentBytes() {
    return 0;
  }

  @Override
  public void close() {
    throw new IllegalStateException("the engine closed a client that did nothing wrong");
  }

  @Override
  public void abort() {
    close();
  }

  @Override
  public String localAddress() {
    return "node:6379";
  }

  @Override
  public String remoteAddress() {
    return "client:1";
  }
}
