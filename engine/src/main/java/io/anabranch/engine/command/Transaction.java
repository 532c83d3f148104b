package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.relay.Watching;
import io.anabranch.engine.serial.Work;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One connection's watched keys and queued commands. Every change can be undone with its turn. */
final class Transaction {
  /** A command that waits for {@code EXEC}. */
  record Queued(Command command, List<Bytes> words) {}

  private final Session session;
  private final Node node;
  private final Turn turn;
  private final Watches registry;
  private final Map<Bytes, Watch> watches = new LinkedHashMap<>();
  private @Nullable List<Queued> queue;
  private @Nullable Watching remote;
  private boolean failed;
  private long bytes;

  Transaction(Session session, Node node) {
    this.session = session;
    this.node = node;
    this.turn = node.turn();
    this.registry = node.changes().watches;
  }

  boolean isOpen() {
    return queue != null;
  }

  /** Whether a command was refused since {@code MULTI}. */
  boolean hasFailed() {
    return failed;
  }

  List<Queued> queued() {
    return queue == null ? List.of() : queue;
  }

  Collection<Watch> watches() {
    return watches.values();
  }

  /** The memory that it takes. */
  long bytes() {
    return bytes;
  }

  /** Whether a watched key has changed. */
  boolean isSpoiled() {
    // Looking at a key brings in what a merge or a tentative write has for it, which may spoil the
    // watch only now.
    return watches().stream()
        .anyMatch(
            watch -> {
              Key key = node.find(watch.key);
              return key == null || watch.isSpoiled(key, node.keyspace().nowMs());
            });
  }

  void begin() {
    become(new ArrayList<>(), false, 0);
  }

  void add(Command command, List<Bytes> words) {
    List<Queued> current = Objects.requireNonNull(queue);
    current.add(new Queued(command, words.stream().map(Bytes::copy).toList()));
    turn.onUndo(() -> current.remove(current.size() - 1));
    become(current, failed, bytes + Work.bytesOf(words));
  }

  void fail() {
    become(queue, true, bytes);
  }

  /** Drops the queue, and watches nothing any more. */
  void end() {
    become(null, false, 0);
    unwatch();
  }

  void watch(Bytes key, Key found) {
    if (!watches.containsKey(key)) {
      Watch watch = new Watch(key.copy(), found);
      register(watch);
      turn.onUndo(() -> unregister(watch));
    }
  }

  /** Its watch of keys that another node holds, if it has one. */
  @Nullable Watching remote() {
    return remote;
  }

  Watching watchRemotely(int shard) {
    Watching begun = new Watching(shard);
    setRemote(begun);
    return begun;
  }

  /** For a watch that its holder is about to end anyway. */
  void forgetRemote() {
    setRemote(null);
  }

  private void setRemote(@Nullable Watching next) {
    Watching before = remote;
    remote = next;
    turn.onUndo(() -> remote = before);
  }

  void unwatch() {
    if (remote != null) {
      Forwarding.unwatch(node, session, remote);
      setRemote(null);
    }
    for (Watch watch : List.copyOf(watches.values())) {
      unregister(watch);
      turn.onUndo(() -> register(watch));
    }
  }

  private void become(@Nullable List<Queued> nextQueue, boolean nextFailed, long nextBytes) {
    List<Queued> oldQueue = queue;
    boolean oldFailed = failed;
    long oldBytes = bytes;
    turn.onUndo(
        () -> {
          queue = oldQueue;
          failed = oldFailed;
          bytes = oldBytes;
        });
    queue = nextQueue;
    failed = nextFailed;
    bytes = nextBytes;
  }

  private void register(Watch watch) {
    if (!session.hasEnded()) {
      watches.put(watch.key, watch);
      registry.add(watch);
      session.countRegistered(watch.key, true);
    }
  }

  private void unregister(Watch watch) {
    if (watches.remove(watch.key, watch)) {
      registry.remove(watch);
      session.countRegistered(watch.key, false);
    }
  }
}
