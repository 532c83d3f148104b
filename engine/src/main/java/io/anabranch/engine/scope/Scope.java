package io.anabranch.engine.scope;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.replica.ShardIds;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The keys with one prefix. Only its rule ever changes.
 *
 * @param firstShard the others follow it; see {@link ShardIds}
 * @param spreadsSets whether its keys are sets whose members, and not whose names, choose the shard
 * @param createdAtMs of two that clash, the earlier wins
 * @param founders for each shard of an ordered or a strict scope, the id of the member that writes
 *     its first seat
 */
public record Scope(
    String name,
    Bytes prefix,
    int firstShard,
    int shards,
    boolean spreadsSets,
    Rule rule,
    long createdAtMs,
    List<Long> founders) {
  public static final String DEFAULT_NAME = "default";
  public static final int MAX_PREFIX_BYTES = 256;

  /** The default scope of a cluster that was founded without shards or replicas. */
  public static final Scope PLAIN =
      new Scope(DEFAULT_NAME, Bytes.EMPTY, 1, 1, false, Rule.EVERYWHERE, Long.MAX_VALUE);

  public Scope(
      String name,
      Bytes prefix,
      int firstShard,
      int shards,
      boolean spreadsSets,
      Rule rule,
      long createdAtMs) {
    this(name, prefix, firstShard, shards, spreadsSets, rule, createdAtMs, List.of());
  }

  public static Scope readFrom(ByteReader in) {

    Scope scope =
        new Scope(
            in.readText(),
            in.readSized().copy(),
            in.readInt(),
            in.readInt(),
            in.readBoolean(),
            Rule.readFrom(in),
            in.readSigned(),
            in.readLongs());
    if (scope.number() == 0
        || scope.firstShard % ShardIds.MAX_PER_SCOPE != 0
        || scope.shards < 1
        || scope.founders.size() != (scope.mode().isSerial() ? scope.shards : 0)
        || scope.shards > ShardIds.MAX_PER_SCOPE) {
      throw new MalformedException("a scope's shards are out of range");
    }
    return scope;
  }

  public void writeTo(ByteWriter out) {
    out.writeText(name).writeSized(prefix).writeVarint(firstShard).writeVarint(shards);
    rule.writeTo(out.writeBoolean(spreadsSets));
    out.writeSigned(createdAtMs).writeLongs(founders);
  }

  public int number() {
    return ShardIds.scopeNumber(firstShard);
  }

  public Mode mode() {
    return ShardIds.mode(firstShard);
  }

  public long founderOf(int shard) {
    return founders.get(shard - firstShard);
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
    return new Scope(name, prefix, firstShard, shards, spreadsSets, next, createdAtMs, founders);
  }

  public Scope foundedBy(List<Long> members) {
    return new Scope(name, prefix, firstShard, shards, spreadsSets, rule, createdAtMs, members);
  }

  Scope numbered(int number) {
    return new Scope(
        name,
        prefix,
        ShardIds.first(number, mode(), deleteWins()),
        shards,
        spreadsSets,
        rule,
        createdAtMs,
        founders);
  }
}
