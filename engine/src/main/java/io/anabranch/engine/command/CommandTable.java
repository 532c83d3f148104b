package io.anabranch.engine.command;

import static io.anabranch.engine.command.Outcome.ADDS;
import static io.anabranch.engine.command.Outcome.ANY_TIME;
import static io.anabranch.engine.command.Outcome.COPIES;
import static io.anabranch.engine.command.Outcome.COUNTS;
import static io.anabranch.engine.command.Outcome.EXPIRES;
import static io.anabranch.engine.command.Outcome.READS;
import static io.anabranch.engine.command.Outcome.REMOVES;
import static io.anabranch.engine.command.Outcome.REPLACES;
import static io.anabranch.engine.command.Outcome.SETS;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellKind;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Every command, declared once. Dispatch, arity checks and the command reference come from here.
 */
public final class CommandTable {
  /** The commands that the reference lists under one heading. */
  public record Family(String title, List<Command> commands) {}

  public static final List<Family> FAMILIES =
      List.of(
          family(
              "Strings",
              row("append", 3, SETS, StringCommands::append),
              row("get", 2, READS, StringCommands::get),
              row("getdel", 2, REMOVES, StringCommands::getdel),
              row("getex", -2, EXPIRES, StringCommands::getex),
              row("getrange", 4, READS, StringCommands::getrange),
              row("getset", 3, SETS, StringCommands::getset),
              row("lcs", -3, READS, Subsequence::lcs),
              row("mget", -2, READS, StringCommands::mget),
              row("mset", -3, SETS, StringCommands::mset),
              row("msetnx", -3, SETS, StringCommands::msetnx),
              row("psetex", 4, SETS, call -> StringCommands.setex(call, TimeForm.PX)),
              row("set", -3, SETS, StringCommands::set),
              row("setex", 4, SETS, call -> StringCommands.setex(call, TimeForm.EX)),
              row("setnx", 3, SETS, StringCommands::setnx),
              row("setrange", 4, SETS, StringCommands::setrange),
              row("strlen", 2, READS, StringCommands::strlen),
              row("substr", 4, READS, StringCommands::getrange)),
          family(
              "Counters",
              row("decr", 2, COUNTS, CounterCommands::decr),
              row("decrby", 3, COUNTS, CounterCommands::decrby),
              row("hincrby", 4, COUNTS, CounterCommands::hincrby),
              row("hincrbyfloat", 4, COUNTS, CounterCommands::hincrbyfloat),
              row("incr", 2, COUNTS, CounterCommands::incr),
              row("incrby", 3, COUNTS, CounterCommands::incrby),
              row("incrbyfloat", 3, COUNTS, CounterCommands::incrbyfloat)),
          family(
              "Hashes",
              row("hdel", -3, REMOVES, call -> CellCommands.remove(call, CellKind.HASH)),
              row("hexists", 3, READS, call -> CellCommands.contains(call, CellKind.HASH)),
              row("hget", 3, READS, HashCommands::hget),
              row("hgetall", 2, READS, HashCommands::hgetall),
              row("hkeys", 2, READS, HashCommands::hkeys),
              row("hlen", 2, READS, call -> CellCommands.size(call, CellKind.HASH)),
              row("hmget", -3, READS, HashCommands::hmget),
              row("hmset", -4, SETS, HashCommands::hmset),
              row("hrandfield", -2, READS, HashCommands::hrandfield),
              row("hscan", -3, READS, call -> ScanCommands.scanCells(call, CellKind.HASH)),
              row("hset", -4, SETS, HashCommands::hset),
              row("hsetnx", 4, SETS, HashCommands::hsetnx),
              row("hstrlen", 3, READS, HashCommands::hstrlen),
              row("hvals", 2, READS, HashCommands::hvals)),
          family(
              "Sets",
              row("sadd", -3, ADDS, SetCommands::sadd),
              row("scard", 2, READS, call -> CellCommands.size(call, CellKind.SET)),
              row("sdiff", -2, READS, SetAlgebra.DIFFERENCE::show),
              row("sdiffstore", -3, COPIES, SetAlgebra.DIFFERENCE::store),
              row("sinter", -2, READS, SetAlgebra.INTERSECTION::show),
              row("sintercard", -3, READS, SetAlgebra::sintercard),
              row("sinterstore", -3, COPIES, SetAlgebra.INTERSECTION::store),
              row("sismember", 3, READS, call -> CellCommands.contains(call, CellKind.SET)),
              row("smembers", 2, READS, SetCommands::smembers),
              row("smismember", -3, READS, SetCommands::smismember),
              row("smove", 4, COPIES, SetCommands::smove),
              row("spop", -2, REMOVES, SetCommands::spop),
              row("srandmember", -2, READS, SetCommands::srandmember),
              row("srem", -3, REMOVES, call -> CellCommands.remove(call, CellKind.SET)),
              row("sscan", -3, READS, call -> ScanCommands.scanCells(call, CellKind.SET)),
              row("sunion", -2, READS, SetAlgebra.UNION::show),
              row("sunionstore", -3, COPIES, SetAlgebra.UNION::store)),
          family(
              "Keys",
              row("copy", -3, COPIES, KeyCommands::copy),
              row("dbsize", 1, READS, KeyCommands::dbsize),
              row("del", -2, REMOVES, KeyCommands::del),
              row("exists", -2, READS, KeyCommands::exists),
              row("flushall", -1, REMOVES, KeyCommands::flush),
              row("flushdb", -1, REMOVES, KeyCommands::flush),
              row("keys", 2, READS, ScanCommands::keys),
              row("randomkey", 1, READS, KeyCommands::randomkey),
              row("rename", 3, COPIES, KeyCommands::rename),
              row("renamenx", 3, COPIES, KeyCommands::renamenx),
              row("scan", -2, READS, ScanCommands::scan),
              row("touch", -2, READS, KeyCommands::exists),
              row("type", 2, READS, KeyCommands::type),
              row("unlink", -2, REMOVES, KeyCommands::del)),
          family(
              "Expiry",
              row("expire", -3, EXPIRES, call -> ExpiryCommands.expire(call, TimeForm.EX)),
              row("expireat", -3, EXPIRES, call -> ExpiryCommands.expire(call, TimeForm.EXAT)),
              row("expiretime", 2, READS, call -> ExpiryCommands.ttl(call, TimeForm.EXAT)),
              row("persist", 2, EXPIRES, ExpiryCommands::persist),
              row("pexpire", -3, EXPIRES, call -> ExpiryCommands.expire(call, TimeForm.PX)),
              row("pexpireat", -3, EXPIRES, call -> ExpiryCommands.expire(call, TimeForm.PXAT)),
              row("pexpiretime", 2, READS, call -> ExpiryCommands.ttl(call, TimeForm.PXAT)),
              row("pttl", 2, READS, call -> ExpiryCommands.ttl(call, TimeForm.PX)),
              row("ttl", 2, READS, call -> ExpiryCommands.ttl(call, TimeForm.EX))),
          family(
              "Connections",
              row("auth", -2, ANY_TIME, ConnectionCommands::auth),
              row("client", -2, ANY_TIME, Call::runSubcommand),
              row("client|getname", 2, ANY_TIME, ClientCommands::getname),
              row("client|help", 2, ANY_TIME, ClientCommands::help),
              row("client|id", 2, ANY_TIME, ClientCommands::id),
              row("client|info", 2, ANY_TIME, ClientCommands::info),
              row("client|kill", -3, ANY_TIME, ClientCommands::kill),
              row("client|list", -2, ANY_TIME, ClientCommands::list),
              row("client|no-evict", 3, ANY_TIME, ClientCommands::noEvict),
              row("client|reply", 3, ANY_TIME, ClientCommands::reply),
              row("client|setinfo", 4, ANY_TIME, ClientCommands::setinfo),
              row("client|setname", 3, ANY_TIME, ClientCommands::setname),
              row("client|unblock", -3, ANY_TIME, ClientCommands::unblock),
              row("echo", 2, READS, ConnectionCommands::echo),
              row("hello", -1, ANY_TIME, ConnectionCommands::hello),
              row("ping", -1, READS, ConnectionCommands::ping),
              row("quit", -1, ANY_TIME, ConnectionCommands::quit),
              row("reset", 1, ANY_TIME, ConnectionCommands::reset),
              row("select", 2, ANY_TIME, ConnectionCommands::select)),
          family(
              "The node",
              row("bgsave", -1, READS, NodeCommands::bgsave),
              row("info", -1, ANY_TIME, Info::info),
              row("lastsave", 1, ANY_TIME, NodeCommands::lastsave),
              row("save", 1, READS, NodeCommands::save),
              row("time", 1, ANY_TIME, NodeCommands::time),
              row("wait", 3, READS, NodeCommands::waitForCopies)),
          family(
              "Anabranch's own",
              row("ab.after", 3, READS, TokenCommands::after),
              row("ab.bundle", -2, ANY_TIME, Call::runSubcommand),
              row("ab.bundle|export", -2, READS, BundleCommands::export),
              row("ab.bundle|help", 2, ANY_TIME, BundleCommands::help),
              row("ab.bundle|import", 2, ANY_TIME, BundleCommands::merge),
              row("ab.bundle|read", 3, READS, BundleCommands::read),
              row("ab.bundle|write", 4, ANY_TIME, BundleCommands::write),
              row("ab.compact", 1, READS, NodeCommands::compact),
              row("ab.del", 3, REPLACES, SiblingCommands::del),
              row("ab.digest", 1, READS, NodeCommands::digest),
              row("ab.evict", 2, READS, MemberCommands::evict),
              row("ab.fetch", 2, READS, MemberCommands::fetch),
              row("ab.get", 2, READS, SiblingCommands::get),
              row("ab.leave", 1, READS, MemberCommands::leave),
              row("ab.members", 1, ANY_TIME, MemberCommands::members),
              row("ab.peer", 3, READS, MemberCommands::peer),
              row("ab.put", 4, REPLACES, SiblingCommands::put),
              row("ab.rejoin", 1, ANY_TIME, MemberCommands::rejoin),
              row("ab.sync", -1, READS, MemberCommands::sync),
              row("ab.token", 1, READS, TokenCommands::token)));

  private static final int SLOT_MASK = 1023;
  private static final int MAX_NAME_BYTES = 32;
  private static final @Nullable Command[] SLOTS = index();

  private CommandTable() {}

  /** Finds a command in any letter case, without making a string of its name. */
  static @Nullable Command find(Bytes name) {
    if (name.length() > MAX_NAME_BYTES) {
      return null;
    }
    for (int slot = home(name); ; slot = (slot + 1) & SLOT_MASK) {
      Command command = SLOTS[slot];
      if (command == null || Call.isWord(name, command.name())) {
        return command;
      }
    }
  }

  private static @Nullable Command[] index() {
    @Nullable Command[] slots = new Command[SLOT_MASK + 1];
    for (Family family : FAMILIES) {
      for (Command command : family.commands()) {
        int slot = home(Bytes.of(command.name()));
        while (slots[slot] != null) {
          slot = (slot + 1) & SLOT_MASK;
        }
        slots[slot] = command;
      }
    }
    return slots;
  }

  private static int home(Bytes name) {
    int hash = 0;
    for (int i = 0; i < name.length(); i++) {
      hash = 31 * hash + (name.at(i) | 0x20);
    }
    return hash & SLOT_MASK;
  }

  private static Family family(String title, Command... commands) {
    return new Family(title, List.of(commands));
  }

  private static Command row(String name, int arity, Outcome outcome, Consumer<Call> handler) {
    return new Command(name, arity, outcome, handler);
  }
}
