package io.anabranch.engine.command;

import static io.anabranch.engine.command.Command.container;
import static io.anabranch.engine.command.Command.keyless;
import static io.anabranch.engine.command.Command.onKey;
import static io.anabranch.engine.command.Command.row;
import static io.anabranch.engine.command.Outcome.COPIES;
import static io.anabranch.engine.command.Outcome.COUNTS;
import static io.anabranch.engine.command.Outcome.EXPIRES;
import static io.anabranch.engine.command.Outcome.READS;
import static io.anabranch.engine.command.Outcome.REMOVES;
import static io.anabranch.engine.command.Outcome.RENAMES;
import static io.anabranch.engine.command.Outcome.SETS;

import io.anabranch.engine.command.CommandTable.Family;
import java.util.List;

/** The command table's rows for strings, and keys of any type. */
final class KeyRows {
  static final Family STRINGS =
      new Family(
          "Strings",
          "string",
          List.of(
              onKey("append", 3, SETS, StringCommands::append),
              onKey("get", 2, READS, StringCommands::get),
              onKey("getdel", 2, REMOVES, StringCommands::getdel),
              onKey("getex", -2, EXPIRES, StringCommands::getex),
              onKey("getrange", 4, READS, StringCommands::getrange),
              onKey("getset", 3, SETS, StringCommands::getset),
              row("lcs", -3, READS, Keys.TWO, Subsequence::lcs),
              row("mget", -2, READS, Keys.ALL, StringCommands::mget),
              row("mset", -3, SETS, Keys.PAIRS, StringCommands::mset),
              row("msetnx", -3, SETS, Keys.PAIRS, StringCommands::msetnx),
              onKey("psetex", 4, SETS, call -> StringCommands.setex(call, TimeForm.PX)),
              onKey("set", -3, SETS, StringCommands::set),
              onKey("setex", 4, SETS, call -> StringCommands.setex(call, TimeForm.EX)),
              onKey("setnx", 3, SETS, StringCommands::setnx),
              onKey("setrange", 4, SETS, StringCommands::setrange),
              onKey("strlen", 2, READS, StringCommands::strlen),
              onKey("substr", 4, READS, StringCommands::getrange),
              onKey("decr", 2, COUNTS, CounterCommands::decr),
              onKey("decrby", 3, COUNTS, CounterCommands::decrby),
              onKey("incr", 2, COUNTS, CounterCommands::incr),
              onKey("incrby", 3, COUNTS, CounterCommands::incrby),
              onKey("incrbyfloat", 3, COUNTS, CounterCommands::incrbyfloat)));

  static final Family BITMAPS =
      new Family(
          "Bitmaps",
          "bitmap",
          List.of(
              onKey("bitcount", -2, READS, BitCommands::bitcount),
              onKey("bitfield", -2, SETS, BitField::bitfield),
              onKey("bitfield_ro", -2, READS, BitField::bitfield),
              row("bitop", -4, COPIES, Keys.range(2, -1), BitCommands::bitop),
              onKey("bitpos", -3, READS, BitCommands::bitpos),
              onKey("getbit", 3, READS, BitCommands::getbit),
              onKey("setbit", 4, SETS, BitCommands::setbit)));

  static final Family KEYS =
      new Family(
          "Keys and their deadlines",
          "generic",
          List.of(
              row("copy", -3, COPIES, Keys.TWO, KeyCommands::copy),
              keyless("dbsize", 1, READS, KeyCommands::dbsize),
              row("del", -2, REMOVES, Keys.ALL, KeyCommands::del),
              row("exists", -2, READS, Keys.ALL, KeyCommands::exists),
              onKey("expire", -3, EXPIRES, call -> ExpiryCommands.expire(call, TimeForm.EX)),
              onKey("expireat", -3, EXPIRES, call -> ExpiryCommands.expire(call, TimeForm.EXAT)),
              onKey("expiretime", 2, READS, call -> ExpiryCommands.ttl(call, TimeForm.EXAT)),
              keyless("flushall", -1, REMOVES, KeyCommands::flush),
              keyless("flushdb", -1, REMOVES, KeyCommands::flush),
              keyless("keys", 2, READS, ScanCommands::keys),
              container("object", READS),
              row("object|encoding", 3, READS, Keys.range(2, 2), ObjectCommands::encoding),
              row("object|freq", 3, READS, Keys.range(2, 2), ObjectCommands::freq),
              keyless("object|help", 2, READS, Introspection::help),
              row("object|idletime", 3, READS, Keys.range(2, 2), ObjectCommands::idletime),
              row("object|refcount", 3, READS, Keys.range(2, 2), ObjectCommands::refcount),
              onKey("persist", 2, EXPIRES, ExpiryCommands::persist),
              onKey("pexpire", -3, EXPIRES, call -> ExpiryCommands.expire(call, TimeForm.PX)),
              onKey("pexpireat", -3, EXPIRES, call -> ExpiryCommands.expire(call, TimeForm.PXAT)),
              onKey("pexpiretime", 2, READS, call -> ExpiryCommands.ttl(call, TimeForm.PXAT)),
              onKey("pttl", 2, READS, call -> ExpiryCommands.ttl(call, TimeForm.PX)),
              keyless("randomkey", 1, READS, KeyCommands::randomkey),
              row("rename", 3, RENAMES, Keys.TWO, KeyCommands::rename),
              row("renamenx", 3, RENAMES, Keys.TWO, KeyCommands::renamenx),
              keyless("scan", -2, READS, ScanCommands::scan),
              row("sort", -2, COPIES, Keys.FIRST_AND_STORE, Sort::sort),
              onKey("sort_ro", -2, READS, Sort::sort),
              row("touch", -2, READS, Keys.ALL, KeyCommands::exists),
              onKey("ttl", 2, READS, call -> ExpiryCommands.ttl(call, TimeForm.EX)),
              onKey("type", 2, READS, KeyCommands::type),
              row("unlink", -2, REMOVES, Keys.ALL, KeyCommands::del)));

  private KeyRows() {}
}
