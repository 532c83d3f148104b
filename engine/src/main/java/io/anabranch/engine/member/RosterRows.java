package io.anabranch.engine.member;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.scope.Guest;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The system shard's keys, decoded. Each is a string.
 *
 * <pre>
 * member:INCARNATION | a run         evicted:ID:TERM | an eviction
 * holds:INCARNATION  | its holdings  scope:NUMBER    | a scope        dropped:NUMBER | its end
 * origin:BASE        | what a run made its data shards' origins from, and its member's id
 * guest:SHARD:NAME   | a member that demand has made an owner
 * </pre>
 *
 * @param runs by name, evicted ones included
 * @param owners for each base of origins, the id of its member
 * @param earlierOrigins for each eviction, the bases that there were then
 */
record RosterRows(
    List<Member> runs,
    List<Eviction> evictions,
    Map<Long, Long> owners,
    Map<Eviction, Set<Long>> earlierOrigins,
    Map<Long, Holdings> holdings,
    List<Scope> defined,
    Set<Integer> dropped,
    List<Guest> guests) {
  private static final String MEMBER = "member:";
  private static final String EVICTED = "evicted:";
  private static final String ORIGIN = "origin:";
  private static final String HOLDS = "holds:";
  private static final String SCOPE = "scope:";
  private static final String DROPPED = "dropped:";
  private static final String GUEST = "guest:";

  static RosterRows read(Store store, Events events) {
    RosterRows rows =
        new RosterRows(
            new ArrayList<>(),
            new ArrayList<>(),
            new HashMap<>(),
            new HashMap<>(),
            new HashMap<>(),
            new ArrayList<>(),
            new HashSet<>(),
            new ArrayList<>());
    for (Entry entry : store.entries()) {
      Bytes value = entry.cell(CellId.STRING).read();
      try {
        if (value != null) {
          rows.add(entry.key().toString(), new ByteReader(value));
        }
      } catch (MalformedException problem) {
        events.warn("Ignoring an entry of the member list: " + problem.getMessage());
      }
    }
    rows.runs.sort(Comparator.comparing(Member::name).thenComparingLong(Member::incarnation));
    rows.evictions.sort(Comparator.comparingLong(Eviction::term).reversed());
    rows.guests.sort(Comparator.comparing(Guest::name));
    return rows;
  }

  static Bytes keyOf(Member run) {
    return Bytes.of(MEMBER + Long.toHexString(run.incarnation()));
  }

  static Bytes keyOf(Eviction eviction) {
    return Bytes.of(EVICTED + Long.toHexString(eviction.id()) + ":" + eviction.term());
  }

  static Bytes keyOf(Scope scope) {
    return Bytes.of(SCOPE + scope.number());
  }

  static Bytes keyOf(Guest guest) {
    return Bytes.of(GUEST + guest.shard() + ":" + guest.name());
  }

  static Bytes keyOfDropped(Scope scope) {
    return Bytes.of(DROPPED + scope.number());
  }

  static Bytes keyOfHoldings(Member run) {
    return Bytes.of(HOLDS + Long.toHexString(run.incarnation()));
  }

  static Bytes keyOfOrigin(long origin) {
    return Bytes.of(ORIGIN + Long.toHexString(origin));
  }

  /** The latest eviction that applies to the run, if any does. */
  @Nullable Eviction evictionOf(Member run) {
    return evictions.stream().filter(eviction -> eviction.appliesTo(run)).findFirst().orElse(null);
  }

  Scopes scopes() {
    return new Scopes(defined, dropped);
  }

  List<Member> members() {
    return runs.stream().filter(run -> evictionOf(run) == null).toList();
  }

  private void add(String key, ByteReader value) {
    if (key.startsWith(MEMBER)) {
      runs.add(Member.readFrom(value));
    } else if (key.startsWith(EVICTED)) {
      Eviction eviction = Eviction.readFrom(value);
      earlierOrigins.put(eviction, new HashSet<>(value.readLongs()));
      evictions.add(eviction);
    } else if (key.startsWith(HOLDS)) {
      Holdings held = Holdings.readFrom(value);
      holdings.put(held.incarnation(), held);
    } else if (key.startsWith(SCOPE)) {
      defined.add(Scope.readFrom(value));
    } else if (key.startsWith(DROPPED)) {
      dropped.add(value.readInt());
    } else if (key.startsWith(GUEST)) {
      guests.add(Guest.readFrom(value));
    } else if (key.startsWith(ORIGIN)) {
      owners.put(value.readLong(), value.readLong());
    }
  }
}
