package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.keyspace.Book;
import io.anabranch.engine.replica.ShardIds;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Shard;
import java.util.ArrayDeque;
import java.util.Deque;

/**
 * Looks through this node's shards of one scope, in slices, for a key of its own that has a prefix.
 */
final class KeySearch {
  private final Deque<Shard> shards = new ArrayDeque<>();
  private final Scopes scopes;
  private final int scopeNumber;
  private final Bytes prefix;
  private int cursor;
  private boolean found;

  KeySearch(DataFolder folder, Scopes scopes, int scopeNumber, Bytes prefix) {
    this.scopes = scopes;
    this.scopeNumber = scopeNumber;
    this.prefix = prefix.copy();
    folder.dataShards().stream()
        .filter(shard -> ShardIds.scopeNumber(shard.id()) == scopeNumber)
        .forEach(shards::add);
  }

  boolean isOver() {
    return found || shards.isEmpty();
  }

  boolean hasFound() {
    return found;
  }

  void step(int span, long wallMs) {
    Shard shard = shards.peek();
    if (shard == null || shard.replica().isSweeping()) {
      return;
    }
    found |= cursor == 0 && isOwnPrefix() && new Book(shard.replica()).hasTentative();
    cursor =
        shard
            .replica()
            .store()
            .scan(
                cursor,
                span,
                entry ->
                    found |=
                        entry.key().startsWith(prefix)
                            && entry.types() != 0
                            && entry.deadlineMs() >= wallMs
                            && scopes.taking(entry.key()).number() == scopeNumber);
    if (cursor == 0) {
      shards.remove();
    }
  }

  /** Tentative writes count as keys of their scope, though not of any longer prefix. */
  private boolean isOwnPrefix() {
    Scope scope = scopes.taking(prefix);
    return scope.number() == scopeNumber && scope.prefix().equals(prefix);
  }
}
