package io.anabranch.engine.command;

import static io.anabranch.engine.cell.CellKind.HASH;
import static io.anabranch.engine.cell.CellKind.LIST;
import static io.anabranch.engine.cell.CellKind.SET;
import static io.anabranch.engine.cell.CellKind.ZSET;
import static io.anabranch.engine.command.Command.Trait.BLOCKING;
import static io.anabranch.engine.command.Command.Trait.NO_SCRIPT;
import static io.anabranch.engine.command.Command.Trait.REMOVES_RANGES;
import static io.anabranch.engine.command.Command.onKey;
import static io.anabranch.engine.command.Command.row;
import static io.anabranch.engine.command.Outcome.ADDS;
import static io.anabranch.engine.command.Outcome.COPIES;
import static io.anabranch.engine.command.Outcome.COUNTS;
import static io.anabranch.engine.command.Outcome.EXPIRES;
import static io.anabranch.engine.command.Outcome.INSERTS;
import static io.anabranch.engine.command.Outcome.MOVES;
import static io.anabranch.engine.command.Outcome.POPS;
import static io.anabranch.engine.command.Outcome.READS;
import static io.anabranch.engine.command.Outcome.REMOVES;
import static io.anabranch.engine.command.Outcome.SCORES;
import static io.anabranch.engine.command.Outcome.SETS;

import io.anabranch.engine.command.CommandTable.Family;
import io.anabranch.engine.replica.Event;
import java.util.ArrayList;
import java.util.List;

/** The command table's rows for hashes, sets, sorted sets and lists. */
final class CollectionRows {
  static final Family HASHES =
      new Family(
          "Hashes",
          "hash",
          withExpiry(
              "h",
              MemberExpiry.FIELDS,
              onKey("hdel", -3, REMOVES, call -> Removals.members(call, HASH, Event.HDEL)),
              onKey("hexists", 3, READS, call -> CellCommands.contains(call, HASH)),
              onKey("hget", 3, READS, HashCommands::hget),
              onKey("hgetall", 2, READS, HashCommands::hgetall),
              onKey("hincrby", 4, COUNTS, CounterCommands::hincrby),
              onKey("hincrbyfloat", 4, COUNTS, CounterCommands::hincrbyfloat),
              onKey("hkeys", 2, READS, HashCommands::hkeys),
              onKey("hlen", 2, READS, call -> CellCommands.size(call, HASH)),
              onKey("hmget", -3, READS, HashCommands::hmget),
              onKey("hmset", -4, SETS, HashCommands::hmset),
              onKey(
                  "hrandfield",
                  -2,
                  READS,
                  call -> CellCommands.randomWithValues(call, HASH, "withvalues")),
              onKey("hscan", -3, READS, call -> ScanCommands.scanCells(call, HASH)),
              onKey("hset", -4, SETS, HashCommands::hset),
              onKey("hsetnx", 4, SETS, HashCommands::hsetnx),
              onKey("hstrlen", 3, READS, HashCommands::hstrlen),
              onKey("hvals", 2, READS, HashCommands::hvals)));

  static final Family PLAIN_SETS =
      new Family(
          "Sets",
          "set",
          withExpiry(
              "ab.s",
              MemberExpiry.MEMBERS,
              onKey("sadd", -3, ADDS, SetCommands::sadd),
              onKey("scard", 2, READS, call -> CellCommands.size(call, SET)),
              row("sdiff", -2, READS, Keys.ALL, SetAlgebra.DIFFERENCE::show),
              row("sdiffstore", -3, COPIES, Keys.ALL, SetAlgebra.DIFFERENCE::store),
              row("sinter", -2, READS, Keys.ALL, SetAlgebra.INTERSECTION::show),
              row("sintercard", -3, READS, Keys.counted(1), SetAlgebra::sintercard),
              row("sinterstore", -3, COPIES, Keys.ALL, SetAlgebra.INTERSECTION::store),
              onKey("sismember", 3, READS, call -> CellCommands.contains(call, SET)),
              onKey("smembers", 2, READS, SetCommands::smembers),
              onKey("smismember", -3, READS, SetCommands::smismember),
              row("smove", 4, MOVES, Keys.TWO, SetCommands::smove),
              onKey("spop", -2, POPS, SetCommands::spop),
              onKey("srandmember", -2, READS, SetCommands::srandmember),
              onKey("srem", -3, REMOVES, call -> Removals.members(call, SET, Event.SREM)),
              onKey("sscan", -3, READS, call -> ScanCommands.scanCells(call, SET)),
              row("sunion", -2, READS, Keys.ALL, SetAlgebra.UNION::show),
              row("sunionstore", -3, COPIES, Keys.ALL, SetAlgebra.UNION::store)));

  static final Family SORTED_SETS =
      new Family(
          "Sorted sets",
          "sorted-set",
          List.of(
              row(
                  "bzmpop",
                  -5,
                  POPS,
                  Keys.counted(2),
                  call -> PopCommands.popFromAny(call, ZSET, true),
                  BLOCKING),
              row(
                  "bzpopmax",
                  -3,
                  POPS,
                  Keys.range(1, -2),
                  call -> PopCommands.popOrWait(call, ZSET, false),
                  BLOCKING,
                  NO_SCRIPT),
              row(
                  "bzpopmin",
                  -3,
                  POPS,
                  Keys.range(1, -2),
                  call -> PopCommands.popOrWait(call, ZSET, true),
                  BLOCKING,
                  NO_SCRIPT),
              onKey("zadd", -4, SCORES, SortedSetCommands::zadd),
              onKey("zcard", 2, READS, call -> CellCommands.size(call, ZSET)),
              onKey("zcount", 4, READS, call -> RangeCommands.count(call, RangeBy.SCORE)),
              row("zdiff", -3, READS, Keys.counted(1), SortedSetAlgebra.DIFFERENCE::show),
              row(
                  "zdiffstore",
                  -4,
                  COPIES,
                  Keys.FIRST_AND_COUNTED,
                  SortedSetAlgebra.DIFFERENCE::store),
              onKey("zincrby", 4, COUNTS, SortedSetCommands::zincrby),
              row("zinter", -3, READS, Keys.counted(1), SortedSetAlgebra.INTERSECTION::show),
              row("zintercard", -3, READS, Keys.counted(1), SortedSetAlgebra::zintercard),
              row(
                  "zinterstore",
                  -4,
                  COPIES,
                  Keys.FIRST_AND_COUNTED,
                  SortedSetAlgebra.INTERSECTION::store),
              onKey("zlexcount", 4, READS, call -> RangeCommands.count(call, RangeBy.LEX)),
              row(
                  "zmpop",
                  -4,
                  POPS,
                  Keys.counted(1),
                  call -> PopCommands.popFromAny(call, ZSET, false)),
              onKey("zmscore", -3, READS, SortedSetCommands::zmscore),
              onKey("zpopmax", -2, POPS, call -> PopCommands.popSorted(call, false)),
              onKey("zpopmin", -2, POPS, call -> PopCommands.popSorted(call, true)),
              onKey(
                  "zrandmember",
                  -2,
                  READS,
                  call -> CellCommands.randomWithValues(call, ZSET, "withscores")),
              onKey("zrange", -4, READS, call -> RangeCommands.range(call, null, null)),
              onKey(
                  "zrangebylex", -4, READS, call -> RangeCommands.range(call, RangeBy.LEX, false)),
              onKey(
                  "zrangebyscore",
                  -4,
                  READS,
                  call -> RangeCommands.range(call, RangeBy.SCORE, false)),
              row("zrangestore", -5, COPIES, Keys.TWO, RangeCommands::zrangestore),
              onKey("zrank", 3, READS, call -> SortedSetCommands.zrank(call, false)),
              onKey("zrem", -3, REMOVES, call -> Removals.members(call, ZSET, Event.ZREM)),
              row(
                  "zremrangebylex",
                  4,
                  REMOVES,
                  Keys.FIRST,
                  call -> RangeCommands.remove(call, RangeBy.LEX, Event.ZREMRANGEBYLEX),
                  REMOVES_RANGES),
              row(
                  "zremrangebyrank",
                  4,
                  REMOVES,
                  Keys.FIRST,
                  call -> RangeCommands.remove(call, RangeBy.RANK, Event.ZREMRANGEBYRANK),
                  REMOVES_RANGES),
              row(
                  "zremrangebyscore",
                  4,
                  REMOVES,
                  Keys.FIRST,
                  call -> RangeCommands.remove(call, RangeBy.SCORE, Event.ZREMRANGEBYSCORE),
                  REMOVES_RANGES),
              onKey("zrevrange", -4, READS, call -> RangeCommands.range(call, RangeBy.RANK, true)),
              onKey(
                  "zrevrangebylex",
                  -4,
                  READS,
                  call -> RangeCommands.range(call, RangeBy.LEX, true)),
              onKey(
                  "zrevrangebyscore",
                  -4,
                  READS,
                  call -> RangeCommands.range(call, RangeBy.SCORE, true)),
              onKey("zrevrank", 3, READS, call -> SortedSetCommands.zrank(call, true)),
              onKey("zscan", -3, READS, call -> ScanCommands.scanCells(call, ZSET)),
              onKey("zscore", 3, READS, SortedSetCommands::zscore),
              row("zunion", -3, READS, Keys.counted(1), SortedSetAlgebra.UNION::show),
              row(
                  "zunionstore",
                  -4,
                  COPIES,
                  Keys.FIRST_AND_COUNTED,
                  SortedSetAlgebra.UNION::store)));

  static final Family LISTS =
      new Family(
          "Lists",
          "list",
          List.of(
              row(
                  "blmove",
                  6,
                  MOVES,
                  Keys.TWO,
                  call -> PopCommands.lmove(call, true),
                  BLOCKING,
                  NO_SCRIPT),
              row(
                  "blmpop",
                  -5,
                  POPS,
                  Keys.counted(2),
                  call -> PopCommands.popFromAny(call, LIST, true),
                  BLOCKING),
              row(
                  "blpop",
                  -3,
                  POPS,
                  Keys.range(1, -2),
                  call -> PopCommands.popOrWait(call, LIST, true),
                  BLOCKING,
                  NO_SCRIPT),
              row(
                  "brpop",
                  -3,
                  POPS,
                  Keys.range(1, -2),
                  call -> PopCommands.popOrWait(call, LIST, false),
                  BLOCKING,
                  NO_SCRIPT),
              row(
                  "brpoplpush",
                  4,
                  MOVES,
                  Keys.TWO,
                  call -> PopCommands.rpoplpush(call, true),
                  BLOCKING,
                  NO_SCRIPT),
              onKey("lindex", 3, READS, ListCommands::lindex),
              onKey("linsert", 5, INSERTS, ListCommands::linsert),
              onKey("llen", 2, READS, call -> CellCommands.size(call, LIST)),
              row("lmove", 5, MOVES, Keys.TWO, call -> PopCommands.lmove(call, false)),
              row(
                  "lmpop",
                  -4,
                  POPS,
                  Keys.counted(1),
                  call -> PopCommands.popFromAny(call, LIST, false)),
              onKey("lpop", -2, POPS, call -> PopCommands.popList(call, true)),
              onKey("lpos", -3, READS, ListCommands::lpos),
              onKey("lpush", -3, INSERTS, call -> ListCommands.push(call, true, false)),
              onKey("lpushx", -3, INSERTS, call -> ListCommands.push(call, true, true)),
              onKey("lrange", 4, READS, ListCommands::lrange),
              row("lrem", 4, REMOVES, Keys.FIRST, ListCommands::lrem, REMOVES_RANGES),
              onKey("lset", 4, SETS, ListCommands::lset),
              row("ltrim", 4, REMOVES, Keys.FIRST, ListCommands::ltrim, REMOVES_RANGES),
              onKey("rpop", -2, POPS, call -> PopCommands.popList(call, false)),
              row("rpoplpush", 3, MOVES, Keys.TWO, call -> PopCommands.rpoplpush(call, false)),
              onKey("rpush", -3, INSERTS, call -> ListCommands.push(call, false, false)),
              onKey("rpushx", -3, INSERTS, call -> ListCommands.push(call, false, true))));

  private CollectionRows() {}

  /** A type's own rows, and those for its members' deadlines, whose names begin with the prefix. */
  private static List<Command> withExpiry(String prefix, MemberExpiry members, Command... own) {
    List<Command> rows = new ArrayList<>(List.of(own));
    rows.add(onKey(prefix + "expire", -6, EXPIRES, call -> members.expire(call, TimeForm.EX)));
    rows.add(onKey(prefix + "expireat", -6, EXPIRES, call -> members.expire(call, TimeForm.EXAT)));
    rows.add(onKey(prefix + "pexpire", -6, EXPIRES, call -> members.expire(call, TimeForm.PX)));
    rows.add(onKey(prefix + "pexpireat", -6, EXPIRES, call -> members.expire(call, TimeForm.PXAT)));
    rows.add(onKey(prefix + "ttl", -5, READS, call -> members.ttl(call, TimeForm.EX)));
    rows.add(onKey(prefix + "expiretime", -5, READS, call -> members.ttl(call, TimeForm.EXAT)));
    rows.add(onKey(prefix + "pttl", -5, READS, call -> members.ttl(call, TimeForm.PX)));
    rows.add(onKey(prefix + "pexpiretime", -5, READS, call -> members.ttl(call, TimeForm.PXAT)));
    rows.add(onKey(prefix + "persist", -5, EXPIRES, members::persist));
    return List.copyOf(rows);
  }
}
