package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.scope.Slots;
import io.anabranch.engine.storage.Shard;
import java.util.List;

/** Works out the one shard that some commands' keys are in. */
final class Locator {
  /** For commands without keys; no key is in the system shard. */
  static final int NONE = Shard.SYSTEM;

  private static final int ANY_SLOT = -1;

  private final Scopes scopes;
  private final boolean needsOneSlot;
  private int shard = NONE;
  private int slot = ANY_SLOT;

  /**
   * {@code needsOneSlot} makes the outcome independent of how many shards a scope has, beyond one.
   */
  Locator(Scopes scopes, boolean needsOneSlot) {
    this.scopes = scopes;
    this.needsOneSlot = needsOneSlot;
  }

  static CommandException crossSlot() {
    return new CommandException("CROSSSLOT Keys in request don't hash to the same slot");
  }

  static int shardOf(Scopes.Place place) {
    Scope scope = place.scope();
    return scope.shards() == 1 ? scope.firstShard() : scope.shardOfSlot(Slots.of(place.key()));
  }

  /** The keys of a request, also of a read that another command wraps. */
  static List<Bytes> keysOf(Command command, List<Bytes> words) {
    return command.name().equals(OrderedCalls.COMMITTED) && words.size() > 1
        ? OrderedCalls.readIn(words).keysIn(words.subList(1, words.size()))
        : command.keysIn(words);
  }

  int shard() {
    return shard;
  }

  void add(Command command, List<Bytes> words) {
    if (command.name().equals(OrderedCalls.COMMITTED)) {
      add(OrderedCalls.readIn(words), words.subList(1, words.size()));
      return;
    }
    List<Bytes> keys = command.keys().areJustFirst() ? words.subList(1, 2) : command.keysIn(words);
    for (int i = 0; i < keys.size(); i++) {
      Scopes.Place place = scopes.placeOf(keys.get(i));
      Scope found = place.scope();
      if (found.spreadsSets()) {
        SpreadSets.shardsFor(found, command, words).forEach(each -> meet(each, ANY_SLOT));
      } else if (found.shards() == 1) {
        meet(found.firstShard(), ANY_SLOT);
      } else {
        int keySlot = Slots.of(place.key());
        meet(found.shardOfSlot(keySlot), keySlot);
      }
    }
  }

  private void meet(int foundShard, int foundSlot) {
    if (shard != NONE && (shard != foundShard || (needsOneSlot && slot != foundSlot))) {
      throw crossSlot();
    }
    shard = foundShard;
    slot = foundSlot;
  }
}
