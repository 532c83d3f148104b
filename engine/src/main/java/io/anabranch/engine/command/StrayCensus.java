package io.anabranch.engine.command;

import io.anabranch.engine.host.Clock;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import org.jspecify.annotations.Nullable;

/** Counts one shard's strays, in slices, whenever there may be news. */
final class StrayCensus {
  private static final long REST_MS = 200;

  private final Replica replica;
  private @Nullable Scopes scopes;
  private @Nullable Scope scope;
  private boolean due;
  private int cursor;
  private long counting;
  private long count;
  private long startedAtMs;
  private long notBeforeMs = Long.MIN_VALUE;

  StrayCensus(Replica replica) {
    this.replica = replica;
  }

  /** As of the last whole round. */
  long count() {
    return count;
  }

  /** Call it only when all is committed; returns whether another step should follow soon. */
  boolean step(Scopes current, int span, Clock clock) {
    if (!current.equals(scopes)) {
      Scope own = current.ofShard(replica.shard());
      scopes = current;
      scope = own != null && current.mayHaveStrays(own) ? own : null;
      replica
          .suspicion()
          .watch(own == null || scope == null ? null : key -> current.isStray(own, key));
      due = true;
      cursor = 0;
      notBeforeMs = Long.MIN_VALUE;
    }
    Scope holder = scope;
    due |= replica.suspicion().take();
    if (holder == null) {
      count = 0;
      return false;
    }
    long nowMs = clock.monotonicMs();
    if (replica.isSweeping() || (cursor == 0 && (!due || nowMs < notBeforeMs))) {
      return false;
    }
    if (cursor == 0) {
      due = false;
      counting = 0;
      startedAtMs = nowMs;
    }
    long wallMs = clock.wallMs();
    cursor =
        replica
            .store()
            .scan(
                cursor,
                span,
                entry ->
                    counting +=
                        entry.types() != 0
                                && entry.deadlineMs() >= wallMs
                                && current.isStray(holder, entry.key())
                            ? 1
                            : 0);
    if (cursor == 0) {
      count = counting;
      notBeforeMs = nowMs + REST_MS + 10 * (nowMs - startedAtMs);
    }
    return cursor != 0;
  }
}
