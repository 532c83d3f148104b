package io.anabranch.engine.command;

import static io.anabranch.engine.cell.CellKind.HASH;
import static io.anabranch.engine.cell.CellKind.LIST;
import static io.anabranch.engine.cell.CellKind.SET;
import static io.anabranch.engine.cell.CellKind.ZSET;
import static io.anabranch.engine.command.Command.Trait.BLOCKING;
import static io.anabranch.engine.command.Command.Trait.NO_SCRIPT;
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
import java.util.List;

/** The command table's rows for hashes, sets, sorted sets and lists. */
final class CollectionRows {
  static final Family HASHES =
      new Family(
          "Hashes",
          "hash",
          List.of(
              onKey("hdel", -3, REMOVES, call -> CellCommands.remove(call, HASH, Event.HDEL)),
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
              onKey("hvals", 2, READS, HashCommands::hvals),
              onKey("hexpire", -6, EXPIRES, call -> MemberExpiry.FIELDS.expire(call, TimeForm.EX)),
              onKey(
                  "hexpireat",
                  -6,
                  EXPIRES,
                  call -> MemberExpiry.FIELDS.expire(call, TimeForm.EXAT)),
              onKey("hpexpire", -6, EXPIRES, call -> MemberExpiry.FIELDS.expire(call, TimeForm.PX)),
              onKey(
                  "hpexpireat",
                  -6,
                  EXPIRES,
                  call -> MemberExpiry.FIELDS.expire(call, TimeForm.PXAT)),
              onKey("httl", -5, READS, call -> MemberExpiry.FIELDS.ttl(call, TimeForm.EX)),
              onKey("hexpiretime", -5, READS, call -> MemberExpiry.FIELDS.ttl(call, TimeForm.EXAT)),
              onKey("hpttl", -5, READS, call -> MemberExpiry.FIELDS.ttl(call, TimeForm.PX)),
              onKey(
                  "hpexpiretime", -5, READS, call -> MemberExpiry.FIELDS.ttl(call, TimeForm.PXAT)),
              onKey("hpersist", -5, EXPIRES, MemberExpiry.FIELDS::persist)));

  static final Family PLAIN_SETS =
      new Family(
          "Sets",
          "set",
          List.of(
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
              onKey("srem", -3, REMOVES, call -> CellCommands.remove(call, SET, Event.SREM)),
              onKey("sscan", -3, READS, call -> ScanCommands.scanCells(call, SET)),
              row("sunion", -2, READS, Keys.ALL, SetAlgebra.UNION::show),
              row("sunionstore", -3, COPIES, Keys.ALL, SetAlgebra.UNION::store),
              onKey(
                  "ab.sexpire",
                  -6,
                  EXPIRES,
                  call -> MemberExpiry.MEMBERS.expire(call, TimeForm.EX)),
              onKey(
                  "ab.sexpireat",
                  -6,
                  EXPIRES,
                  call -> MemberExpiry.MEMBERS.expire(call, TimeForm.EXAT)),
              onKey(
                  "ab.spexpire",
                  -6,
                  EXPIRES,
                  call -> MemberExpiry.MEMBERS.expire(call, TimeForm.PX)),
              onKey(
                  "ab.spexpireat",
                  -6,
                  EXPIRES,
                  call -> MemberExpiry.MEMBERS.expire(call, TimeForm.PXAT)),
              onKey("ab.sttl", -5, READS, call -> MemberExpiry.MEMBERS.ttl(call, TimeForm.EX)),
              onKey(
                  "ab.sexpiretime",
                  -5,
                  READS,
                  call -> MemberExpiry.MEMBERS.ttl(call, TimeForm.EXAT)),
              onKey("ab.spttl", -5, READS, call -> MemberExpiry.MEMBERS.ttl(call, TimeForm.PX)),
              onKey(
                  "ab.spexpiretime",
                  -5,
                  READS,
                  call -> MemberExpiry.MEMBERS.ttl(call, TimeForm.PXAT)),
              onKey("ab.spersist", -5, EXPIRES, MemberExpiry.MEMBERS::persist)));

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
              onKey("zrem", -3, REMOVES, call -> CellCommands.remove(call, ZSET, Event.ZREM)),
              onKey(
                  "zremrangebylex",
                  4,
                  REMOVES,
                  call -> RangeCommands.remove(call, RangeBy.LEX, Event.ZREMRANGEBYLEX)),
              onKey(
                  "zremrangebyrank",
                  4,
                  REMOVES,
                  call -> RangeCommands.remove(call, RangeBy.RANK, Event.ZREMRANGEBYRANK)),
              onKey(
                  "zremrangebyscore",
                  4,
                  REMOVES,
                  call -> RangeCommands.remove(call, RangeBy.SCORE, Event.ZREMRANGEBYSCORE)),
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
              onKey("lrem", 4, REMOVES, ListCommands::lrem),
              onKey("lset", 4, SETS, ListCommands::lset),
              onKey("ltrim", 4, REMOVES, ListCommands::ltrim),
              onKey("rpop", -2, POPS, call -> PopCommands.popList(call, false)),
              row("rpoplpush", 3, MOVES, Keys.TWO, call -> PopCommands.rpoplpush(call, false)),
              onKey("rpush", -3, INSERTS, call -> ListCommands.push(call, false, false)),
              onKey("rpushx", -3, INSERTS, call -> ListCommands.push(call, false, true))));

  private CollectionRows() {}
}
