package io.anabranch.engine.member;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.file.DataException;
import io.anabranch.engine.format.Feature;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.scope.Guest;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.storage.Shelf;
import io.anabranch.engine.store.Store;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.LongPredicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The members and the scopes, as keys of the system shard. Each start registers itself and removes
 * the earlier runs of its name. Two copies of one folder may run at once; then both stay, so that
 * both are served. Write to it only when all is committed.
 */
public final class Roster {
  private final Shard system;
  private final Shelf shelf;
  private final Events events;
  private RosterRows rows;
  private List<Member> members = List.of();
  private Set<Long> incarnations = Set.of();
  private Atlas atlas;
  private long readAtMoves = -1;

  /** This run's first registration in its present term; a rollback may have taken it back. */
  private long registeredAt = Long.MAX_VALUE;

  private long registeredTerm = -1;

  public Roster(DataFolder folder, Events events) {
    this.system = folder.shard(Shard.SYSTEM);
    this.shelf = folder.shelf();
    this.events = events;
    this.rows = RosterRows.read(system.replica().store(), events);
    this.atlas = new Atlas(members, rows.holdings(), rows.scopes(), rows.guests(), null);
  }

  /** The members in a copy of the system shard. */
  public static List<Member> membersIn(Store store, Events events) {
    return RosterRows.read(store, events).members();
  }

  /** The scopes in a copy of the system shard. */
  public static Scopes scopesIn(Store store, Events events) {
    return RosterRows.read(store, events).scopes();
  }

  /** Replaced whenever the system shard changes. */
  public Atlas atlas() {
    refresh();
    return atlas;
  }

  /** By name. */
  public List<Member> members() {
    refresh();
    return members;
  }

  public List<Member> named(String name) {
    return members().stream().filter(member -> member.name().equals(name)).toList();
  }

  public boolean contains(long incarnation) {
    refresh();
    return incarnations.contains(incarnation);
  }

  /** Null unless this run has been evicted. */
  public @Nullable Eviction evictionOf(Member run) {
    refresh();
    return rows.evictions().isEmpty() ? null : rows.evictionOf(run);
  }

  /** The evictions of those who have not rejoined. */
  public List<Eviction> standingEvictions() {
    refresh();
    return rows.evictions().stream()
        .filter(eviction -> members.stream().noneMatch(member -> member.id() == eviction.id()))
        .toList();
  }

  /**
   * The origins of a data shard of which a node that cannot be asked may hold later writes: an
   * evicted member's, all that were there when it was evicted, and those of unknown runs.
   */
  public LongPredicate strayOrigins(int shard) {
    LongPredicate strayBases = strayBases();
    return origin -> strayBases.test(Shelf.baseOf(shard, origin));
  }

  private LongPredicate strayBases() {
    List<Eviction> standing = standingEvictions();
    RosterRows current = rows;
    return origin ->
        !current.owners().containsKey(origin)
            || standing.stream()
                .anyMatch(
                    eviction ->
                        Objects.equals(current.owners().get(origin), eviction.id())
                            || current
                                .earlierOrigins()
                                .getOrDefault(eviction, Set.of())
                                .contains(origin));
  }

  /**
   * A folder that is started under another name becomes a new member, so that name must be free.
   */
  public void checkNewName(String stored, @Nullable String wanted) throws DataException {
    if (wanted == null || wanted.equals(stored)) {
      return;
    }
    if (!named(wanted).isEmpty()) {
      throw new DataException(
          "the folder is that of "
              + (stored.isEmpty() ? "a new member" : stored)
              + ", and the name "
              + wanted
              + " is already taken in its cluster; choose another --name");
    }
    if (!named(stored).isEmpty()) {
      events.warn(
          "The folder was that of "
              + stored
              + ", who stays a member; it now serves as the new member "
              + wanted);
    }
  }

  /** This run's last write to the system shard; null if it has yet to register. */
  public @Nullable Dot lastWrite() {
    Replica replica = system.replica();
    long counter = replica.clock().get(replica.origin());
    return counter == 0 ? null : new Dot(replica.origin(), counter);
  }

  /**
   * Writes whatever is needed for this run to be listed, and its earlier runs not.
   *
   * @param isSilent whether nothing has been heard of an incarnation for a while
   */
  public void register(Member self, Holdings holdings, LongPredicate isSilent) {
    boolean again =
        registeredTerm == self.term() && system.replica().nextDot().counter() > registeredAt;
    List<Member> before = members();
    for (Member run : rows.runs()) {
      boolean namesake = run.name().equals(self.name()) && run.incarnation() != self.incarnation();
      // A restored folder learns only later of the runs that came after its backup.
      boolean alive =
          again
              && run.contested()
              && !(run.address().equals(self.address()) && isSilent.test(run.incarnation()));
      if (namesake && !alive) {
        unlist(run);
      }
    }
    for (Eviction eviction : rows.evictions()) {
      if (eviction.id() == self.id() && eviction.term() < self.term()) {
        delete(RosterRows.keyOf(eviction));
      }
    }
    if (before.stream()
        .noneMatch(run -> run.incarnation() == self.incarnation() && run.term() == self.term())) {
      registeredAt = again ? registeredAt : system.replica().nextDot().counter();
      registeredTerm = self.term();
      list(self, again);

      if (again) {
        events.warn(
            "Another node runs under the name "
                + self.name()
                + ", perhaps from a copy of this folder. Both keep their writes; restart one of them with another --name");
      }
    }
    publish(self, holdings);
  }

  /** Brings this run's holdings up to date, if it is listed; that ends the record. */
  public void publish(Member self, Holdings holdings) {
    long base = shelf.originBase();
    if (contains(self.incarnation())) {
      boolean isKnown = base == 0 || rows.owners().containsKey(base);
      if (!holdings.equals(rows.holdings().get(self.incarnation()))) {
        set(RosterRows.keyOfHoldings(self), holdings::writeTo);
      }
      if (!isKnown) {
        set(RosterRows.keyOfOrigin(base), out -> out.writeLong(base).writeLong(self.id()));
      }
    }
    system.replica().endRecord();
  }

  /** Creates a scope, or changes its rule. */
  public void define(Scope scope) {
    set(RosterRows.keyOf(scope), scope::writeTo);
    system.replica().endRecord();
  }

  /** The same, such that it holds against a concurrent definition with an earlier time. */
  public void define(Scope scope, long wallMs) {
    long beforeMs = system.keyspace().nowMs();
    system
        .keyspace()
        .setTime(system.replica().format().allows(Feature.TIMED_SCOPE_CHANGES) ? wallMs : beforeMs);
    define(scope);
    system.keyspace().setTime(beforeMs);
  }

  /**
   * A row of its own, so that a concurrent change of the rule cannot undo it. It stays, and so no
   * number is used twice.
   */
  public void drop(Scope scope) {
    set(RosterRows.keyOfDropped(scope), out -> out.writeVarint(scope.number()));
    system.replica().endRecord();
  }

  /** Removes one guest and adds or changes another, in one record. */
  public void changeGuests(@Nullable Guest removed, @Nullable Guest added) {
    if (removed != null) {
      delete(RosterRows.keyOf(removed));
    }
    if (added != null) {
      set(RosterRows.keyOf(added), added::writeTo);
    }
    system.replica().endRecord();
  }

  /** Lists this run anew, so that there is a write which only later reports can cover. */
  public void renew(Member self) {
    list(
        self,
        members().stream()
            .anyMatch(run -> run.incarnation() == self.incarnation() && run.contested()));
    system.replica().endRecord();
  }

  /** Removes every run of a member that leaves. */
  public void withdraw(Member self) {
    members().stream().filter(run -> run.id() == self.id()).forEach(this::unlist);
    system.replica().endRecord();
  }

  /** The member's runs stay in the shard, unlisted, so that the eviction can be taken back. */
  public void evict(String name, Member by) {
    List<Long> after = standingEvictions().stream().map(Eviction::id).toList();
    for (Member run : named(name)) {
      Eviction eviction = new Eviction(run.id(), run.term(), name, by.name(), after);
      set(
          RosterRows.keyOf(eviction),
          out -> {
            eviction.writeTo(out);
            out.writeLongs(new TreeSet<>(rows.owners().keySet()));
          });
    }
    system.replica().endRecord();
  }

  /**
   * Takes back the evictions that this member made unknown to those who evicted it, which would
   * throw them out in turn. Returns the names.
   */
  public List<String> retractEvictions(Member self, Eviction own) {
    List<Eviction> unknown =
        standingEvictions().stream()
            .filter(
                each ->
                    each.by().equals(self.name())
                        && each.id() != self.id()
                        && !own.after().contains(each.id()))
            .toList();
    unknown.forEach(eviction -> delete(RosterRows.keyOf(eviction)));
    system.replica().endRecord();
    return unknown.stream().map(Eviction::name).toList();
  }

  private void list(Member self, boolean contested) {
    set(
        RosterRows.keyOf(self),
        new Member(
                self.incarnation(), self.name(), self.address(), self.id(), self.term(), contested)
            ::writeTo);
  }

  private void unlist(Member run) {
    delete(RosterRows.keyOf(run));
    delete(RosterRows.keyOfHoldings(run));
  }

  private void set(Bytes key, Consumer<ByteWriter> content) {
    ByteWriter value = new ByteWriter();
    content.accept(value);
    system.keyspace().key(key).set(value.view());
  }

  private void delete(Bytes key) {
    system.keyspace().key(key).delete();
  }

  private void refresh() {
    if (readAtMoves != system.replica().moves()) {
      readAtMoves = system.replica().moves();
      rows = RosterRows.read(system.replica().store(), events);
      members = rows.members();
      incarnations = members.stream().map(Member::incarnation).collect(Collectors.toSet());
      Scopes scopes = rows.scopes();
      atlas =
          new Atlas(
              members,
              rows.holdings(),
              scopes.equals(atlas.scopes()) ? atlas.scopes() : scopes,
              rows.guests(),
              atlas);
    }
  }
}
