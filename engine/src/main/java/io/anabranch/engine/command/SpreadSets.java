package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.number.Integers;
import io.anabranch.engine.relay.Errand;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.store.Store;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Sets whose members choose the shard, so that one may be larger than any node. Each shard has its
 * part as an ordinary set, with its own clock, so a shard that is away misses nothing for good.
 */
final class SpreadSets {
  /** The commands that name members, and where those begin. */
  private static final Map<String, Integer> FIRST_MEMBER =
      Map.of("sadd", 2, "srem", 2, "sismember", 2, "smismember", 2, "ab.spexpiretime", 4);

  private static final Set<String> ON_ALL_PARTS =
      Set.of(
          "scard",
          "smembers",
          "sscan",
          "del",
          "unlink",
          "exists",
          "type",
          "ttl",
          "pttl",
          "expiretime",
          "pexpiretime");

  /** Of what one reply may take, since the parts grow several times when they are decoded. */
  private static final int GATHERED_SHARE = 4;

  private static final Bytes TOO_LARGE =
      Bytes.of("-ERR the set is too large for one reply; use SSCAN\r\n");

  /** A command's parts on their way. */
  private static final class Parts {
    final Map<Integer, Bytes> replies = new TreeMap<>();
    int count;
    long invalidationsBefore;
    long roomBytes;

    Parts(long roomBytes) {
      this.roomBytes = roomBytes;
    }

    void add(int shard, Bytes reply) {
      roomBytes -= reply.length();
      replies.put(shard, roomBytes < 0 ? TOO_LARGE : reply);
    }

    boolean areAnswered() {
      return replies.size() == count;
    }
  }

  private SpreadSets() {}

  /**
   * The shards that a command on a key of this scope concerns; throws if spread sets do not have
   * it.
   */
  static IntStream shardsFor(Scope scope, Command command, List<Bytes> words) {
    Integer first = FIRST_MEMBER.get(command.name());
    if (first != null) {
      return words.subList(first, words.size()).stream().mapToInt(scope::shardOfMember).distinct();
    }
    if (!ON_ALL_PARTS.contains(command.name())
        || (!command.keys().areJustFirst() && words.size() > 2)) {
      throw CommandException.error(
          "the keys of the scope "
              + scope.name()
              + " are spread sets, which take only SADD, SREM, SISMEMBER, SMISMEMBER, SCARD, SSCAN, SMEMBERS, and DEL, EXISTS or TYPE of one key");
    }
    return scope.shardIds();
  }

  /** The scope of spread sets in which the command concerns several shards, if it does. */
  static @Nullable Scope scatteringScope(Scopes scopes, Command command, List<Bytes> words) {
    if (!scopes.hasSpreadSets() || command.keys().first() != 1) {
      return null;
    }
    Scope scope = scopes.placeOf(words.get(1)).scope();
    return scope.spreadsSets() && shardsFor(scope, command, words).limit(2).count() > 1
        ? scope
        : null;
  }

  /** Sends the parts the first time, and joins their replies the second. */
  static Verdict scatter(Call call, Command command, Scope scope) {
    Session session = call.session;
    if (session.awaited instanceof Parts parts) {
      join(call, command.name(), scope, parts);
      // A part may have changed, and its invalidation gone out, before this reply.
      if (command.outcome() == Outcome.READS
          && call.node.changes().tracking.remembersReads(session)
          && (Forwarding.isUntrackable(call)
              || session.invalidations != parts.invalidationsBefore)) {
        call.node.changes().tracking.invalidateFor(session, call.arg(1).copy());
      }
      return Verdict.TAKEN;
    }
    Parts parts = new Parts(call.node.settings().limits().bufferBytes() / GATHERED_SHARE);
    parts.invalidationsBefore = session.invalidations;
    Errand.Kind kind = command.outcome().writes() ? Errand.Kind.WRITE : Errand.Kind.READ;
    split(call, command.name(), scope)
        .forEach(
            (shard, words) -> {
              parts.count++;
              Forwarding.ask(call, shard, kind, words, reply -> parts.add(shard, reply)).pinned();
            });
    session.awaited = parts;
    return Verdict.waitUntil(parts::areAnswered);
  }

  private static Map<Integer, List<Bytes>> split(Call call, String name, Scope scope) {
    Map<Integer, List<Bytes>> parts = new TreeMap<>();
    Integer first = FIRST_MEMBER.get(name);
    if (first != null) {
      call.args(first)
          .forEach(
              member ->
                  parts
                      .computeIfAbsent(
                          scope.shardOfMember(member),
                          none -> new ArrayList<>(call.args(0).subList(0, first)))
                      .add(member));
      if (first > 2) {
        parts
            .values()
            .forEach(words -> words.set(first - 1, Integers.format(words.size() - first)));
      }
    } else if (name.equals("sscan")) {
      long cursor = ScanCommands.cursor(call, 2);
      List<Bytes> words = new ArrayList<>(call.args(0));
      words.set(2, Integers.format(cursor % Store.CURSOR_LIMIT));
      parts.put(scope.firstShard() + (int) (cursor / Store.CURSOR_LIMIT % scope.shards()), words);
    } else {
      scope.shardIds().forEach(shard -> parts.put(shard, call.args(0)));
    }
    return parts;
  }

  private static void join(Call call, String name, Scope scope, Parts parts) {
    Map<Integer, Object> replies = new TreeMap<>();
    for (Map.Entry<Integer, Bytes> part : parts.replies.entrySet()) {
      Object reply = Objects.requireNonNull(ReplyReader.read(part.getValue()));
      if (reply instanceof ReplyReader.Failure failure) {
        throw new CommandException(
            failure.message()
                + (parts.count > 1 && Set.of("sadd", "srem", "del", "unlink").contains(name)
                    ? ". In the set's other shards it may have been run"
                    : ""));
      }
      replies.put(part.getKey(), reply);
    }
    Reply reply = call.reply;
    switch (name) {
      case "sadd", "srem", "scard" ->
          reply.integer(replies.values().stream().mapToLong(Long.class::cast).sum());
      case "type" -> reply.status(replies.containsValue("set") ? "set" : "none");
      case "smembers" ->
          SetCommands.replyWithSet(
              call,
              replies.values().stream().flatMap(SpreadSets::items).collect(Collectors.toList()));
      case "sscan" ->
          replies.forEach(
              (shard, step) ->
                  continueScan(call, scope, shard - scope.firstShard(), (List<?>) step));
      case "smismember", "ab.spexpiretime" -> {
        Map<Integer, Iterator<?>> answers = new HashMap<>();
        replies.forEach((shard, list) -> answers.put(shard, ((List<?>) list).iterator()));
        List<Bytes> members = call.args(Objects.requireNonNull(FIRST_MEMBER.get(name)));
        reply.array(members.size());
        members.forEach(
            member ->
                reply.integer(
                    (Long)
                        Objects.requireNonNull(answers.get(scope.shardOfMember(member))).next()));
      }
      default ->
          reply.integer(replies.values().stream().mapToLong(Long.class::cast).max().orElseThrow());
    }
  }

  private static void continueScan(Call call, Scope scope, int index, List<?> step) {
    long inner = Long.parseLong((String) step.get(0));
    long next =
        inner != 0
            ? index * (long) Store.CURSOR_LIMIT + inner
            : (index + 1) % scope.shards() * (long) Store.CURSOR_LIMIT;
    ScanCommands.reply(call, next, items(step.get(1)).toList());
  }

  private static Stream<Bytes> items(Object list) {
    return ((List<?>) list).stream().map(item -> Bytes.of((String) item));
  }
}
