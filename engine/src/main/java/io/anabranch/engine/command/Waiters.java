package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.replica.Postponed;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The commands that wait for a list or a sorted set to get something, first come first served. */
final class Waiters {
  /** One such command. */
  static final class Waiter {
    final Call call;
    final List<Bytes> words;
    final List<Bytes> keys;
    final CellKind kind;
    private boolean isCounted;

    Waiter(Call call, List<Bytes> words, List<Bytes> keys, CellKind kind) {
      this.call = call;
      this.words = words;
      this.keys = keys;
      this.kind = kind;
    }

    private void countKeys(boolean waits) {
      if (isCounted != waits) {
        isCounted = waits;
        keys.forEach(key -> call.session.countRegistered(key, waits));
      }
    }
  }

  private final Registry<Waiter> byKey = new Registry<>();
  private final Set<Bytes> ready = new LinkedHashSet<>();
  private final Node node;
  private final Turn turn;

  Waiters(Node node, Turn turn) {
    this.node = node;
    this.turn = turn;
  }

  boolean isEmpty() {
    return byKey.isEmpty();
  }

  void add(Waiter waiter) {
    waiter.keys.forEach(key -> byKey.add(key, waiter));
    waiter.countKeys(true);
  }

  void remove(Waiter waiter) {
    waiter.keys.forEach(key -> byKey.remove(key, waiter));
    waiter.countKeys(false);
  }

  void signalAll() {
    ready.addAll(byKey.names());
  }

  /** Ends every wait with this error. */
  void failAll(String error) {
    byKey
        .names()
        .forEach(key -> byKey.of(key).forEach(waiter -> waiter.call.session.failWait(error)));
  }

  void signal(Bytes key) {
    if (!byKey.of(key).isEmpty()) {
      ready.add(key.copy());
    }
  }

  /** Serving one command may make another key ready, which is then served too. */
  void serveReady() {
    List<Bytes> postponed = ready.isEmpty() ? List.of() : new ArrayList<>();
    while (!ready.isEmpty()) {
      Bytes key = ready.iterator().next();
      ready.remove(key);
      if (!serve(key)) {
        postponed.add(key);
      }
    }
    if (!postponed.isEmpty()) {
      ready.addAll(postponed);
    }
  }

  /** Returns false if the key has to be looked at again later. */
  private boolean serve(Bytes key) {
    try {
      for (Waiter waiter = next(key); waiter != null; waiter = next(key)) {
        Waiter served = waiter;
        if (!served.call.resume(served.words, key)) {
          return false;
        }
        remove(served);
        turn.onUndo(
            () -> {
              if (!served.call.session.hasEnded()) {
                add(served);
                signal(key);
              }
            });
      }
      return true;
    } catch (Postponed pending) {
      return false;
    }
  }

  private @Nullable Waiter next(Bytes key) {
    // Those that this node can no longer serve run again too, and so are forwarded or refused.
    Key found = node.cluster().self().isRetiring() ? null : node.find(key);
    CellKind type = found == null ? null : found.type();
    return found != null && type == null
        ? null
        : byKey.of(key).stream()
            .filter(
                waiter ->
                    (found == null || waiter.kind == type) && !waiter.call.session.isClosing())
            .findFirst()
            .orElse(null);
  }
}
