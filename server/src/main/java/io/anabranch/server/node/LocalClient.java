package io.anabranch.server.node;

import io.anabranch.engine.Engine;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.host.Receiver;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.server.status.Console;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** A client in the node's own process, which any number of threads may share. */
public final class LocalClient implements Console {
  /**
   * Whom it stands for.
   *
   * @param trusted whether it has all rights without a password
   * @param patienceSeconds how long a call waits
   */
  record Terms(boolean trusted, String remoteAddress, int maxReplyBytes, long patienceSeconds) {
    static final Terms HOST = new Terms(true, "embedded:0", Integer.MAX_VALUE, Long.MAX_VALUE);
  }

  private final Loop loop;
  private final int maxWordBytes;
  private final Terms terms;

  /** For each call that waits, what ends its wait. */
  private final Set<Runnable> unanswered = ConcurrentHashMap.newKeySet();

  private volatile boolean stopped;
  private Runnable detach = () -> {};

  /** On the engine's thread only. */
  private @Nullable End end;

  LocalClient(Loop loop, int maxWordBytes, Terms terms) {
    this.terms = terms;
    this.loop = loop;
    this.maxWordBytes = maxWordBytes;
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // It is the same future.
  public @Nullable Object call(List<String> words) throws IOException {
    if (words.stream().anyMatch(word -> word.length() > maxWordBytes)) {
      // The engine would close the connection, which other threads are using.
      throw new IOException(
          "a key or a value is larger than the limit of " + maxWordBytes + " bytes");
    }
    CompletableFuture<Optional<Object>> reply = new CompletableFuture<>();
    Bytes request = ReplyReader.request(words);
    Runnable giveUp = () -> reply.completeExceptionally(new EOFException());
    unanswered.add(giveUp);
    try {
      if (stopped) {
        throw new IOException("the node has stopped");
      }
      loop.post(() -> loop.enter(engine -> send(engine, request, reply)));
      if (terms.patienceSeconds() != Long.MAX_VALUE) {
        reply.orTimeout(terms.patienceSeconds(), TimeUnit.SECONDS);
      }
      return reply.join().orElse(null);
    } catch (CompletionException problem) {
      if (problem.getCause() instanceof TooLargeException large) {
        throw new IOException(
            "the reply takes " + large.getMessage() + "; a Redis client can read it", problem);
      }
      throw new IOException(
          "the node stopped, dropped the connection or took too long to answer, so a write may or may not have been made",
          problem);
    } finally {
      unanswered.remove(giveUp);
    }
  }

  @Override
  public void close() {
    stop();
    detach.run();
    loop.post(
        () -> {
          if (end != null) {
            end.close();
          }
        });
  }

  /** Another connection on the same terms, which ends with this one at the latest. */
  public LocalClient another() {
    LocalClient other = new LocalClient(loop, maxWordBytes, terms);
    Runnable stopOther = other::stop;
    other.detach = () -> unanswered.remove(stopOther);
    unanswered.add(stopOther);
    if (stopped) {
      other.stop();
    }
    return other;
  }

  /** No more replies will come. */
  void stop() {
    stopped = true;
    unanswered.forEach(Runnable::run);
  }

  private void send(Engine engine, Bytes request, CompletableFuture<Optional<Object>> reply) {
    if (stopped) {
      return;
    }
    End current = end != null ? end : new End(engine);
    end = current;
    current.waiting.add(reply);
    current.receiver.receive(ByteBuffer.wrap(request.array(), request.offset(), request.length()));
  }

  private final class End implements Wire {
    final Deque<CompletableFuture<Optional<Object>>> waiting = new ArrayDeque<>();
    final Receiver receiver;

    End(Engine engine) {
      this.receiver =
          terms.trusted() ? engine.acceptTrustedClient(this) : engine.acceptClient(this);
    }

    @Override
    public void send(Bytes bytes) {
      if (bytes.length() > terms.maxReplyBytes()) {
        waiting.forEach(
            reply -> reply.completeExceptionally(new TooLargeException(terms.maxReplyBytes())));
        close();
        return;
      }
      InputStream in = new ByteArrayInputStream(bytes.array(), bytes.offset(), bytes.length());
      try {
        while (in.available() > 0 && !waiting.isEmpty()) {
          waiting.remove().complete(Optional.ofNullable(ReplyReader.read(in)));
        }
      } catch (IOException problem) {
        throw new UncheckedIOException(problem);
      }
    }

    @Override
    public long unsentBytes() {
      return 0;
    }

    @Override
    public void close() {
      end = equals(end) ? null : end;
      waiting.forEach(reply -> reply.completeExceptionally(new EOFException()));
      loop.post(receiver::closed);
    }

    @Override
    public void abort() {
      close();
    }

    @Override
    public String localAddress() {
      return "embedded:0";
    }

    @Override
    public String remoteAddress() {
      return terms.remoteAddress();
    }
  }
}
