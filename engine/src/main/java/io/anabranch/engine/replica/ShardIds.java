package io.anabranch.engine.replica;

/**
 * What a shard's id says, so that a replica can be recovered before any scope is known.
 *
 * <pre>
 * | scope's number: 20 bits | deletes win: 1 bit | index in the scope: 10 bits |
 * </pre>
 *
 * <p>Scope 0 has only the system shard, and the shard that a plain cluster keeps all its keys in.
 */
public final class ShardIds {
  public static final int MAX_PER_SCOPE = 1 << 10;
  public static final int SCOPE_NUMBERS = 1 << 20;

  private ShardIds() {}

  public static int first(int scopeNumber, boolean deleteWins) {
    return (2 * scopeNumber + (deleteWins ? 1 : 0)) * MAX_PER_SCOPE;
  }

  public static int scopeNumber(int shard) {
    return shard / (2 * MAX_PER_SCOPE);
  }

  public static boolean deleteWins(int shard) {
    return (shard & MAX_PER_SCOPE) != 0;
  }
}
