package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.replica.Event;
import java.util.HashSet;
import java.util.Locale;
import java.util.Set;
import java.util.function.ToLongBiFunction;

/** The deadlines of a hash's fields, as in Redis 7.4, and of a set's members in the same way. */
enum MemberExpiry {
  FIELDS(CellKind.HASH, "Fields", Event.HEXPIRE, Event.HPERSIST, Event.HDEL),
  MEMBERS(CellKind.SET, "Members", Event.SEXPIRE, Event.SPERSIST, Event.SREM);

  private static final long MAX_DEADLINE_MS = (1L << 48) - 1;
  private static final int MISSING = -2;
  private static final int NO_DEADLINE = -1;
  private static final int NOT_MET = 0;
  private static final int DONE = 1;
  private static final int DELETED = 2;

  private final CellKind kind;
  private final String noun;
  private final Event expiring;
  private final Event persisting;
  private final Event removing;

  MemberExpiry(CellKind kind, String noun, Event expiring, Event persisting, Event removing) {
    this.kind = kind;
    this.noun = noun;
    this.expiring = expiring;
    this.persisting = persisting;
    this.removing = removing;
  }

  void expire(Call call, TimeForm form) {
    Key key = call.key(1, kind);
    long time = call.integer(2);
    if (time < 0) {
      throw CommandException.error("invalid expire time, must be >= 0");
    }
    long deadlineMs = form.deadlineMs(call, time);
    if (deadlineMs > MAX_DEADLINE_MS) {
      throw TimeForm.invalid(call);
    }
    String condition =
        ExpiryCommands.CONDITIONS.stream().filter(each -> call.is(3, each)).findAny().orElse("");
    Set<Long> outcomes =
        replyForEach(
            call,
            key,
            condition.isEmpty() ? 3 : 4,
            (id, currentMs) ->
                ExpiryCommands.isMet(condition, currentMs, deadlineMs)
                    ? expireOrRemove(call, key, id, deadlineMs)
                    : NOT_MET);
    if (outcomes.contains((long) DONE)) {
      key.announce(expiring);
    } else if (outcomes.contains((long) DELETED)) {
      key.announceRemoval(removing);
    }
  }

  void persist(Call call) {
    Key key = call.key(1, kind);
    Set<Long> outcomes =
        replyForEach(
            call,
            key,
            2,
            (id, currentMs) ->
                currentMs == Lifetime.NEVER
                    ? NO_DEADLINE
                    : expireOrRemove(call, key, id, Lifetime.NEVER));
    if (outcomes.contains((long) DONE)) {
      key.announce(persisting);
    }
  }

  void ttl(Call call, TimeForm form) {
    replyForEach(
        call,
        call.key(1, kind),
        2,
        (id, currentMs) ->
            currentMs == Lifetime.NEVER
                ? NO_DEADLINE
                : form.expressRoundingUp(currentMs, call.keyspace.nowMs()));
  }

  private static int expireOrRemove(Call call, Key key, CellId id, long deadlineMs) {
    if (deadlineMs <= call.keyspace.nowMs()) {
      key.remove(id);
      return DELETED;
    }
    key.expireMemberAt(id, deadlineMs);
    return DONE;
  }

  /**
   * Replies with what {@code action} makes of each named cell and its deadline; returns those
   * numbers.
   */
  private Set<Long> replyForEach(
      Call call, Key key, int keywordAt, ToLongBiFunction<CellId, Long> action) {
    if (keywordAt + 1 >= call.count() || !call.is(keywordAt, noun.toLowerCase(Locale.ROOT))) {
      throw CommandException.error(
          "Mandatory argument " + name() + " is missing or not at the right position");
    }
    long count =
        call.integer(keywordAt + 1, 1, "Parameter `num" + noun + "` should be greater than 0");
    if (count != call.count() - keywordAt - 2) {
      throw CommandException.error(
          "The `num"
              + noun.toLowerCase(Locale.ROOT)
              + "` parameter must match the number of arguments");
    }
    call.reply.array(count);
    Set<Long> outcomes = new HashSet<>();
    for (Bytes name : call.args(keywordAt + 2)) {
      CellId id = new CellId(kind, name);
      Cell cell = key.cell(id);
      long outcome = cell.hasContent() ? action.applyAsLong(id, Lifetime.ofMember(cell)) : MISSING;
      outcomes.add(outcome);
      call.reply.integer(outcome);
    }
    return outcomes;
  }
}
