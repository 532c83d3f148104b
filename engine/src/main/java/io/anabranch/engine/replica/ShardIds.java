package io.anabranch.engine.replica;

import java.util.List;

/**
 * What a shard's id says, so that a replica can be recovered before any scope is known.
 *
 * <pre>
 * | scope's number: 19 bits | kind: 2 bits | index in the scope: 10 bits |
 * kind: 0 merge, 1 merge where deletes win, 2 ordered, 3 strict
 * </pre>
 *
 * <p>Scope 0 has only the system shard, and the shard that a plain cluster keeps all its keys in.
 */
public final class ShardIds {
  public static final int MAX_PER_SCOPE = 1 << 10;
  public static final int SCOPE_NUMBERS = 1 << 19;

  private static final int KINDS = 4;
  private static final int DELETE_WINS = 1;
  private static final List<Mode> MODES =
      List.of(Mode.MERGE, Mode.MERGE, Mode.ORDERED, Mode.STRICT);

  private ShardIds() {}

  /** Deletes can win only where effects are merged. */
  public static int first(int scopeNumber, Mode mode, boolean deleteWins) {
    return (KINDS * scopeNumber + (deleteWins ? DELETE_WINS : MODES.indexOf(mode))) * MAX_PER_SCOPE;
  }

  public static int scopeNumber(int shard) {
    return shard / (KINDS * MAX_PER_SCOPE);
  }

  public static Mode mode(int shard) {
    return MODES.get(kind(shard));
  }

  public static boolean deleteWins(int shard) {
    return kind(shard) == DELETE_WINS;
  }

  private static int kind(int shard) {
    return shard / MAX_PER_SCOPE % KINDS;
  }
}
