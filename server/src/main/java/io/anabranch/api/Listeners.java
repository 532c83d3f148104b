package io.anabranch.api;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.replica.Event;
import io.anabranch.server.node.Server;
import io.anabranch.server.text.Utf8;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Hands changes to listeners on a thread of its own, so that none can hold up the node. */
final class Listeners {
  private static final int MAX_QUEUED = 100_000;
  private static final long MAX_QUEUED_KEY_CHARS = 16 << 20;

  private final class Listener implements Subscription {
    final String prefix;
    final Consumer<Change> action;

    Listener(String prefix, Consumer<Change> action) {
      this.prefix = prefix;
      this.action = action;
    }

    boolean wants(Change change) {
      String key = change.key();
      return key == null || key.startsWith(prefix);
    }

    @Override
    public void close() {
      all.remove(this);
    }
  }

  private final Server server;
  private final List<Listener> all = new CopyOnWriteArrayList<>();
  private final BlockingQueue<Change> queue = new LinkedBlockingQueue<>();
  private final AtomicLong queuedKeyChars = new AtomicLong();

  /** Whether a change without a key is queued, which stands for all that are dropped until then. */
  private final AtomicBoolean dropped = new AtomicBoolean();

  private @Nullable Thread thread;
  private volatile boolean closed;

  Listeners(Server server) {
    this.server = server;
  }

  synchronized Subscription add(String prefix, Consumer<Change> action) {
    if (closed) {
      throw new AnabranchException("the node has stopped", null);
    }
    if (thread == null) {
      thread = new Thread(this::deliverAll, "anabranch-listeners");
      thread.setDaemon(true);
      thread.start();
      server.listen(this::enqueue);
    }
    Listener listener = new Listener(prefix, action);
    all.add(listener);
    return listener;
  }

  synchronized void close() {
    closed = true;
    // Wakes the thread without interrupting a listener.
    queue.add(new Change(null, ""));
  }

  private void enqueue(@Nullable Bytes key, Event event) {
    Change change = new Change(key == null ? null : Utf8.decode(key.toString()), event.label());
    if (all.stream().noneMatch(listener -> listener.wants(change))) {
      return;
    }
    if (queue.size() < MAX_QUEUED && queuedKeyChars.get() < MAX_QUEUED_KEY_CHARS) {
      queuedKeyChars.addAndGet(keyChars(change));
      queue.add(change);
    } else if (!dropped.getAndSet(true)) {
      queue.add(new Change(null, Event.SET.label()));
    }
  }

  private void deliverAll() {
    for (Change next = take(); !closed; next = take()) {
      queuedKeyChars.addAndGet(-keyChars(next));
      if (next.key() == null) {
        dropped.set(false);
      }
      deliver(next);
    }
  }

  private Change take() {
    while (true) {
      try {
        return queue.take();
      } catch (InterruptedException byAListener) {
        // Only close ends this thread.
      }
    }
  }

  private void deliver(Change change) {
    for (Listener listener : all) {
      try {
        if (listener.wants(change)) {
          listener.action.accept(change);
        }
      } catch (Throwable problem) {
        LoggerFactory.getLogger(Anabranch.class).warn("A listener failed", problem);
      }
    }
  }

  private static long keyChars(Change change) {
    String key = change.key();
    return key == null ? 0 : key.length();
  }
}
