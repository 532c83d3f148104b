package io.anabranch.engine.command;

import static io.anabranch.engine.command.Command.Trait.CONTAINER;
import static io.anabranch.engine.command.Command.Trait.NO_MULTI;
import static io.anabranch.engine.command.Command.Trait.NO_SCRIPT;
import static io.anabranch.engine.command.Command.container;
import static io.anabranch.engine.command.Command.keyless;
import static io.anabranch.engine.command.Command.onKey;
import static io.anabranch.engine.command.Command.row;
import static io.anabranch.engine.command.Outcome.ANY_TIME;
import static io.anabranch.engine.command.Outcome.READS;
import static io.anabranch.engine.command.Outcome.REMOVES_COVERED;
import static io.anabranch.engine.command.Outcome.REPLACES;

import io.anabranch.engine.command.CommandTable.Family;
import java.util.List;

/** The command table's rows for the node and its cluster. */
final class NodeRows {
  static final Family NODE =
      new Family(
          "The node",
          "server",
          List.of(
              container("acl", ANY_TIME),
              keyless("acl|cat", -2, ANY_TIME, AclCommands::cat, NO_SCRIPT),
              keyless("acl|deluser", -3, ANY_TIME, AclCommands::deluser, NO_SCRIPT),
              keyless("acl|dryrun", -4, ANY_TIME, AclCommands::dryrun, NO_SCRIPT),
              keyless("acl|genpass", -2, ANY_TIME, AclCommands::genpass, NO_SCRIPT),
              keyless("acl|getuser", 3, ANY_TIME, AclCommands::getuser, NO_SCRIPT),
              keyless("acl|help", 2, ANY_TIME, Introspection::help),
              keyless("acl|list", 2, ANY_TIME, AclCommands::list, NO_SCRIPT),
              keyless("acl|load", 2, ANY_TIME, AclCommands::load, NO_SCRIPT),
              keyless("acl|log", -2, ANY_TIME, DenialLog::log, NO_SCRIPT),
              keyless(
                  "acl|save",
                  2,
                  ANY_TIME,
                  Command.refusing(
                      "ERR a node never writes its --users file; edit that, and use ACL LOAD"),
                  NO_SCRIPT),
              keyless("acl|setuser", -3, ANY_TIME, AclCommands::setuser, NO_SCRIPT),
              keyless("acl|users", 2, ANY_TIME, AclCommands::users, NO_SCRIPT),
              keyless("acl|whoami", 2, ANY_TIME, AclCommands::whoami, NO_SCRIPT),
              keyless("bgsave", -1, READS, NodeCommands::bgsave, NO_SCRIPT),
              keyless("command", -1, ANY_TIME, Introspection::all, CONTAINER),
              keyless("command|count", 2, ANY_TIME, Introspection::count),
              keyless("command|docs", -2, ANY_TIME, Introspection::docs),
              keyless("command|getkeys", -4, ANY_TIME, Introspection::getkeys),
              keyless("command|getkeysandflags", -4, ANY_TIME, Introspection::getkeysandflags),
              keyless("command|help", 2, ANY_TIME, Introspection::help),
              keyless("command|info", -2, ANY_TIME, Introspection::info),
              keyless("command|list", -2, ANY_TIME, Introspection::list),
              container("config", ANY_TIME),
              keyless("config|get", -3, ANY_TIME, Config::get, NO_SCRIPT),
              keyless("config|help", 2, ANY_TIME, Introspection::help),
              keyless("config|resetstat", 2, ANY_TIME, Config::resetstat, NO_SCRIPT),
              keyless(
                  "config|rewrite",
                  2,
                  ANY_TIME,
                  Command.refusing("ERR a node never writes its config file"),
                  NO_SCRIPT),
              keyless("config|set", -4, ANY_TIME, Config::set, NO_SCRIPT),
              keyless("function", -2, READS, Unsupported::function, NO_SCRIPT),
              keyless("info", -1, ANY_TIME, Info::info),
              keyless("lastsave", 1, ANY_TIME, NodeCommands::lastsave),
              container("memory", READS),
              keyless("memory|help", 2, READS, Introspection::help),
              row("memory|usage", -3, READS, Keys.range(2, 2), ObjectCommands::usage),
              keyless("role", 1, ANY_TIME, NodeCommands::role, NO_SCRIPT),
              keyless("save", 1, READS, NodeCommands::save, NO_SCRIPT, NO_MULTI),
              keyless("shutdown", -1, ANY_TIME, NodeCommands::shutdown, NO_SCRIPT, NO_MULTI),
              container("slowlog", ANY_TIME),
              keyless("slowlog|get", -2, ANY_TIME, SlowLog::get),
              keyless("slowlog|help", 2, ANY_TIME, Introspection::help),
              keyless("slowlog|len", 2, ANY_TIME, SlowLog::length),
              keyless("slowlog|reset", 2, ANY_TIME, SlowLog::reset),
              keyless("time", 1, ANY_TIME, NodeCommands::time),
              keyless("wait", 3, READS, NodeCommands::waitForCopies, NO_SCRIPT)));

  static final Family OWN =
      new Family(
          "Anabranch's own",
          "anabranch",
          List.of(
              keyless("ab.after", 3, READS, TokenCommands::after, NO_SCRIPT, NO_MULTI),
              container("ab.bundle", ANY_TIME),
              keyless("ab.bundle|export", -2, READS, BundleCommands::export, NO_SCRIPT, NO_MULTI),
              keyless("ab.bundle|help", 2, ANY_TIME, Introspection::help),
              keyless("ab.bundle|import", 2, ANY_TIME, BundleCommands::merge, NO_SCRIPT, NO_MULTI),
              keyless("ab.bundle|key", 3, ANY_TIME, BundleCommands::key, NO_SCRIPT, NO_MULTI),
              keyless("ab.bundle|read", 3, READS, BundleCommands::read, NO_SCRIPT, NO_MULTI),
              keyless("ab.bundle|write", 4, ANY_TIME, BundleCommands::write, NO_SCRIPT, NO_MULTI),
              keyless("ab.commit", 2, READS, OrderedCalls::commit, NO_SCRIPT, NO_MULTI),
              keyless(
                  OrderedCalls.COMMITTED, -2, READS, OrderedCalls::committed, NO_SCRIPT, NO_MULTI),
              keyless("ab.compact", 1, READS, NodeCommands::compact, NO_SCRIPT, NO_MULTI),
              keyless("ab.conflicts", -2, READS, ScanCommands::conflicts),
              onKey("ab.del", 3, REMOVES_COVERED, SiblingCommands::del),
              keyless("ab.digest", -1, READS, NodeCommands::digest),
              keyless("ab.evict", 2, READS, MemberCommands::evict, NO_SCRIPT, NO_MULTI),
              row("ab.fetch", 2, READS, Keys.FIRST, MemberCommands::fetch, NO_SCRIPT, NO_MULTI),
              onKey("ab.get", -2, READS, SiblingCommands::get),
              keyless("ab.leave", 1, READS, MemberCommands::leave, NO_SCRIPT, NO_MULTI),
              keyless("ab.members", 1, ANY_TIME, MemberCommands::members),
              keyless("ab.peer", 3, READS, MemberCommands::peer, NO_SCRIPT, NO_MULTI),
              onKey("ab.put", -4, REPLACES, SiblingCommands::put),
              keyless("ab.rejoin", -1, ANY_TIME, MemberCommands::rejoin, NO_SCRIPT, NO_MULTI),
              container("ab.scope", READS),
              keyless("ab.scope|alter", -5, READS, ScopeCommands::alter, NO_SCRIPT, NO_MULTI),
              keyless("ab.scope|create", -3, READS, ScopeCommands::create, NO_SCRIPT, NO_MULTI),
              keyless("ab.scope|drop", 3, READS, ScopeCommands::drop, NO_SCRIPT, NO_MULTI),
              keyless("ab.scope|help", 2, READS, Introspection::help),
              keyless("ab.scope|list", 2, READS, ScopeCommands::list),
              keyless("ab.scope|resume", 3, READS, ScopeCommands::resume, NO_SCRIPT, NO_MULTI),
              keyless("ab.sync", -1, READS, MemberCommands::sync, NO_SCRIPT, NO_MULTI),
              keyless("ab.token", 1, READS, TokenCommands::token, NO_SCRIPT, NO_MULTI),
              keyless("ab.where", -2, READS, ScopeCommands::where)));

  static final Family CLUSTER =
      new Family(
          "Cluster clients",
          "cluster",
          List.of(
              keyless("asking", 1, READS, ClusterCommands::takeRedirects, NO_SCRIPT),
              container("cluster", READS),
              keyless("cluster|help", 2, READS, Introspection::help),
              keyless("cluster|info", 2, READS, ClusterCommands::info),
              keyless("cluster|keyslot", 3, READS, ClusterCommands::keyslot),
              keyless("cluster|myid", 2, READS, ClusterCommands::myid),
              keyless("cluster|nodes", 2, READS, ClusterCommands::nodes),
              keyless("cluster|shards", 2, READS, ClusterCommands::shards),
              keyless("cluster|slots", 2, READS, ClusterCommands::slots),
              keyless("readonly", 1, READS, ClusterCommands::takeRedirects, NO_SCRIPT),
              keyless("readwrite", 1, READS, ClusterCommands::takeRedirects, NO_SCRIPT)));

  private NodeRows() {}
}
