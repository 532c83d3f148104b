package io.anabranch.engine.scope;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.replica.ShardIds;
import java.util.stream.IntStream;

/**
 * The keys with one prefix. Only its rule ever changes.
 *
 * @param firstShard the others follow it; see {@link ShardIds}
 * @param spreadsSets whether its keys are sets whose members, and not whose names, choose the shard
 * @param createdAtMs of two that clash, the earlier wins
 */
public record Scope(
    String name,
    Bytes prefix,
    int firstShard,
    int shards,
    boolean spreadsSets,
    Rule rule,
    long createdAtMs) {
  public static final String DEFAULT_NAME = "default";
  public static final int MAX_PREFIX_BYTES = 256;

  /** The default scope of a cluster that was founded without shards or replicas. */
  public static final Scope PLAIN =
      new Scope(DEFAULT_NAME, Bytes.EMPTY, 1, 1, false, Rule.EVERYWHERE, Long.MAX_VALUE);

  /** The one mode so far. */
  private static final int MERGE = 0;

  public static Scope readFrom(ByteReader in) {
    if (in.readByte() != MERGE) {
      throw new MalformedException("a scope has an unknown mode");
    }
    Scope scope =
        new Scope(
            in.readText(),
            in.readSized().copy(),
            in.readInt(),
            in.readInt(),
            in.readBoolean(),
            Rule.readFrom(in),
            in.readSigned());
    if (scope.number() == 0
        || scope.firstShard % ShardIds.MAX_PER_SCOPE != 0
        || scope.shards < 1
        || scope.shards > ShardIds.MAX_PER_SCOPE) {
      throw new MalformedException("a scope's shards are out of range");
    }
    return scope;
  }

  public void writeTo(ByteWriter out) {
    out.writeByte(MERGE)
        .writeText(name)
        .writeSized(prefix)
        .writeVarint(firstShard)
        .writeVarint(shards);
    rule.writeTo(out.writeBoolean(spreadsSets));
    out.writeSigned(createdAtMs);
  }

  public int number() {
    return ShardIds.scopeNumber(firstShard);
  }

  public boolean deleteWins() {
    return ShardIds.deleteWins(firstShard);
  }

  public IntStream shardIds() {
    return IntStream.range(0, shards).map(index -> firstShard + index);
  }

  public int shardOfSlot(int slot) {
    return firstShard + slot * shards / Slots.COUNT;
  }

  /** For the index after the last shard's, the number of slots. */
  public int firstSlot(int index) {
    return (index * Slots.COUNT + shards - 1) / shards;
  }

  /** Of a spread set. Braces in a member are no hash tag. */
  public int shardOfMember(Bytes member) {
    return shardOfSlot(Slots.ofWhole(member));
  }

  public Scope with(Rule next) {
    return new Scope(name, prefix, firstShard, shards, spreadsSets, next, createdAtMs);
  }

  Scope numbered(int number) {
    return new Scope(
        name, prefix, ShardIds.first(number, deleteWins()), shards, spreadsSets, rule, createdAtMs);
  }
}
