package io.anabranch.engine.command;

import static io.anabranch.engine.command.Command.Trait.MAY_WRITE;
import static io.anabranch.engine.command.Command.Trait.NOT_QUEUED;
import static io.anabranch.engine.command.Command.Trait.NO_MULTI;
import static io.anabranch.engine.command.Command.Trait.NO_SCRIPT;
import static io.anabranch.engine.command.Command.Trait.WHILE_SUBSCRIBED;
import static io.anabranch.engine.command.Command.container;
import static io.anabranch.engine.command.Command.keyless;
import static io.anabranch.engine.command.Command.row;
import static io.anabranch.engine.command.Outcome.ANY_TIME;
import static io.anabranch.engine.command.Outcome.PUBLISHES;
import static io.anabranch.engine.command.Outcome.READS;
import static io.anabranch.engine.command.Outcome.RUNS;
import static io.anabranch.engine.command.Outcome.WATCHES;

import io.anabranch.engine.command.CommandTable.Family;
import java.util.List;

/** The command table's rows for what a connection does with itself. */
final class SessionRows {
  static final Family TRANSACTIONS =
      new Family(
          "Transactions",
          "transactions",
          List.of(
              keyless("discard", 1, READS, TransactionCommands::discard, NO_SCRIPT, NOT_QUEUED),
              keyless("exec", 1, RUNS, TransactionCommands::exec, NO_SCRIPT, NOT_QUEUED),
              keyless("multi", 1, READS, TransactionCommands::multi, NO_SCRIPT, NOT_QUEUED),
              keyless("unwatch", 1, READS, TransactionCommands::unwatch, NO_SCRIPT),
              row(
                  "watch",
                  -2,
                  WATCHES,
                  Keys.ALL,
                  TransactionCommands::watch,
                  NO_SCRIPT,
                  NOT_QUEUED)));

  static final Family SCRIPTS =
      new Family(
          "Scripts",
          "scripting",
          List.of(
              row(
                  "eval",
                  -3,
                  RUNS,
                  Keys.counted(2),
                  call -> ScriptCommands.eval(call, false, false),
                  NO_SCRIPT,
                  MAY_WRITE),
              row(
                  "eval_ro",
                  -3,
                  READS,
                  Keys.counted(2),
                  call -> ScriptCommands.eval(call, false, true),
                  NO_SCRIPT),
              row(
                  "evalsha",
                  -3,
                  RUNS,
                  Keys.counted(2),
                  call -> ScriptCommands.eval(call, true, false),
                  NO_SCRIPT,
                  MAY_WRITE),
              row(
                  "evalsha_ro",
                  -3,
                  READS,
                  Keys.counted(2),
                  call -> ScriptCommands.eval(call, true, true),
                  NO_SCRIPT),
              container("script", READS),
              keyless("script|exists", -3, READS, ScriptCommands::exists, NO_SCRIPT),
              keyless("script|flush", -2, READS, ScriptCommands::flush, NO_SCRIPT),
              keyless("script|help", 2, READS, Introspection::help),
              // No command runs while a script does; one that takes too long is stopped and undone.
              keyless(
                  "script|kill",
                  2,
                  READS,
                  Command.refusing("NOTBUSY No scripts in execution right now."),
                  NO_SCRIPT),
              keyless("script|load", 3, READS, ScriptCommands::load, NO_SCRIPT)));

  static final Family PUB_SUB =
      new Family(
          "Publishing and subscribing",
          "pubsub",
          List.of(
              keyless(
                  "psubscribe",
                  -2,
                  READS,
                  call -> PubSubCommands.subscribe(call, PubSub.Kind.PATTERN),
                  NO_SCRIPT,
                  WHILE_SUBSCRIBED),
              keyless("publish", 3, PUBLISHES, PubSubCommands::publish, MAY_WRITE),
              container("pubsub", READS),
              keyless("pubsub|channels", -2, READS, PubSubCommands::channels),
              keyless("pubsub|help", 2, READS, Introspection::help),
              keyless("pubsub|numpat", 2, READS, PubSubCommands::numpat),
              keyless("pubsub|numsub", -2, READS, PubSubCommands::numsub),
              keyless(
                  "punsubscribe",
                  -1,
                  READS,
                  call -> PubSubCommands.unsubscribe(call, PubSub.Kind.PATTERN),
                  NO_SCRIPT,
                  WHILE_SUBSCRIBED),
              keyless(
                  "subscribe",
                  -2,
                  READS,
                  call -> PubSubCommands.subscribe(call, PubSub.Kind.CHANNEL),
                  NO_SCRIPT,
                  WHILE_SUBSCRIBED),
              keyless(
                  "unsubscribe",
                  -1,
                  READS,
                  call -> PubSubCommands.unsubscribe(call, PubSub.Kind.CHANNEL),
                  NO_SCRIPT,
                  WHILE_SUBSCRIBED)));

  static final Family CONNECTIONS =
      new Family(
          "Connections",
          "connection",
          List.of(
              keyless("auth", -2, ANY_TIME, ConnectionCommands::auth, NO_SCRIPT),
              container("client", ANY_TIME),
              keyless("client|caching", 3, ANY_TIME, TrackingCommands::caching, NO_SCRIPT),
              keyless("client|getname", 2, ANY_TIME, ClientCommands::getname, NO_SCRIPT),
              keyless("client|getredir", 2, ANY_TIME, TrackingCommands::getredir, NO_SCRIPT),
              keyless("client|help", 2, ANY_TIME, Introspection::help),
              keyless("client|id", 2, ANY_TIME, ClientCommands::id, NO_SCRIPT),
              keyless("client|info", 2, ANY_TIME, ClientCommands::info, NO_SCRIPT),
              keyless("client|kill", -3, ANY_TIME, ClientCommands::kill, NO_SCRIPT),
              keyless("client|list", -2, ANY_TIME, ClientCommands::list, NO_SCRIPT),
              keyless("client|no-evict", 3, ANY_TIME, ClientCommands::noEvict, NO_SCRIPT),
              keyless("client|pause", -3, ANY_TIME, ClientCommands::pause, NO_SCRIPT),
              keyless("client|reply", 3, ANY_TIME, ClientCommands::reply, NO_SCRIPT, NO_MULTI),
              keyless("client|setinfo", 4, ANY_TIME, ClientCommands::setinfo, NO_SCRIPT),
              keyless("client|setname", 3, ANY_TIME, ClientCommands::setname, NO_SCRIPT),
              keyless("client|tracking", -3, ANY_TIME, TrackingCommands::tracking, NO_SCRIPT),
              keyless(
                  "client|trackinginfo", 2, ANY_TIME, TrackingCommands::trackinginfo, NO_SCRIPT),
              keyless("client|unblock", -3, ANY_TIME, ClientCommands::unblock, NO_SCRIPT),
              keyless("client|unpause", 2, ANY_TIME, ClientCommands::unpause, NO_SCRIPT),
              keyless("echo", 2, READS, ConnectionCommands::echo),
              keyless("hello", -1, ANY_TIME, ConnectionCommands::hello, NO_SCRIPT),
              keyless("ping", -1, READS, ConnectionCommands::ping, WHILE_SUBSCRIBED),
              keyless(
                  "quit",
                  -1,
                  ANY_TIME,
                  ConnectionCommands::quit,
                  NO_SCRIPT,
                  NOT_QUEUED,
                  WHILE_SUBSCRIBED),
              keyless(
                  "reset",
                  1,
                  ANY_TIME,
                  ConnectionCommands::reset,
                  NO_SCRIPT,
                  NOT_QUEUED,
                  WHILE_SUBSCRIBED),
              keyless("select", 2, ANY_TIME, ConnectionCommands::select)));

  private SessionRows() {}
}
