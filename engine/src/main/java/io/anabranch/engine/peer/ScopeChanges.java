package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.member.Report;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.scope.Rule;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Job;
import io.anabranch.engine.storage.Shard;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Creates, alters and drops scopes, one change at a time, and waits until the members have each.
 */
public final class ScopeChanges {
  private static final long SPREAD_WITHIN_MS = 20_000;
  private static final long LINK_WITHIN_MS = 3000;
  private static final int MAX_SCOPES = 1024;

  private enum Kind {
    CREATE,
    ALTER,
    DROP
  }

  private static final class Change {
    final Kind kind;
    final Job job = new Job();
    Scope scope;
    Probes.@Nullable Probe probe;

    /** Makes the new rule from the one that holds when its turn comes; null unless it alters. */
    @Nullable UnaryOperator<Rule> alteration;

    /** What the members must have, once the change is written. */
    @Nullable VersionVector awaited;

    boolean isPlaced;
    long writtenAtMs;
    long linksByMs = Long.MAX_VALUE;

    Change(Kind kind, Scope scope) {
      this.kind = kind;
      this.scope = scope;
    }
  }

  private final Members members;
  private final DataFolder folder;
  private final Host host;
  private final Probes probes;
  private final Deque<Change> changes = new ArrayDeque<>();

  ScopeChanges(Members members, DataFolder folder, Host host, Probes probes) {
    this.members = members;
    this.folder = folder;
    this.host = host;
    this.probes = probes;
  }

  /** The draft's number is chosen here. */
  public Job create(Scope draft) {
    return add(new Change(Kind.CREATE, draft));
  }

  public Job alter(Scope scope, UnaryOperator<Rule> alteration) {
    Change change = new Change(Kind.ALTER, scope);
    change.alteration = alteration;
    return add(change);
  }

  public Job drop(Scope scope) {
    return add(new Change(Kind.DROP, scope));
  }

  /** Call it only when all is committed; returns whether another step should follow soon. */
  boolean step() {
    Change change = changes.peek();
    if (change == null) {
      return false;
    }
    if (change.awaited != null) {
      spread(change, change.awaited);
    } else if (!change.job.isAbandoned()) {
      prepare(change);
    }
    Probes.Probe probe = change.probe;
    if (change.job.isOver() || change.job.isAbandoned()) {
      changes.remove();
      if (probe != null) {
        probe.close();
      }
    }
    return probe != null && change.awaited == null && probe.isSearchingHere();
  }

  private Job add(Change change) {
    changes.removeIf(each -> each.probe == null && each.job.isAbandoned());
    changes.add(change);
    return change.job;
  }

  private Rule ruleOf(Scope scope) {
    return Objects.requireNonNullElse(
            members.roster().atlas().scopes().ofShard(scope.firstShard()), scope)
        .rule();
  }

  private void prepare(Change change) {
    if (change.alteration != null) {
      // An alteration that was ahead of it in the queue may have changed the rest.
      change.scope = change.scope.with(change.alteration.apply(ruleOf(change.scope)));
    }
    Scopes scopes = members.roster().atlas().scopes();
    String objection = objection(change, scopes);
    if (objection != null) {
      change.job.fail(objection);
      return;
    }
    boolean hidesKeys =
        change.kind == Kind.CREATE
            || (change.kind == Kind.DROP && scopes.stateOf(change.scope) == Scopes.State.ACTIVE);
    if (!hasAllMembers(change) || (hidesKeys && !isClear(change, scopes))) {
      return;
    }
    change.scope = change.kind == Kind.CREATE ? founded(change.scope, scopes) : change.scope;
    if (change.kind == Kind.DROP) {
      members.roster().drop(change.scope);
    } else {
      members.roster().define(change.scope, host.clock().wallMs());
    }
    change.writtenAtMs = host.clock().monotonicMs();
    await(change);
  }

  private @Nullable String objection(Change change, Scopes scopes) {
    Scope scope = change.scope;
    if (folder.health().refusal() != null) {
      return "changes are refused until the disk recovers: " + folder.health().refusal();
    }
    if (members.self().isOut() || members.self().isRetiring()) {
      return "this node is leaving its cluster, or is out of it";
    }
    Atlas atlas = members.roster().atlas();
    List<String> owners = atlas.ownersUnder(scope.rule(), 0);
    String primary = scope.rule().primary();
    if (change.kind != Kind.DROP && owners.isEmpty()) {
      return "no member that takes writes has any of these tags; start one with --tags first";
    }
    if (change.kind != Kind.DROP
        && !primary.isEmpty()
        && writers(owners).noneMatch(run -> run.name().equals(primary))) {
      return "the primary must be a member that takes writes, and has one of the scope's tags; "
          + primary
          + " is not";
    }
    if (change.kind == Kind.ALTER && scope.rule().followsDemand() && scope.rule().replicas() == 0) {
      return Rule.DEMAND_NEEDS_REPLICAS;
    }
    if (change.kind != Kind.CREATE) {
      return null;
    }
    if (scopes.labelled(scope.name()) != null) {
      return "the scope " + scope.name() + " exists already";
    }
    Scope parent = scopes.taking(scope.prefix());
    if (parent.prefix().equals(scope.prefix())) {
      return "the scope " + parent.name() + " has that prefix already";
    }
    return scopes.all().stream()
                .filter(each -> scopes.stateOf(each) != Scopes.State.DROPPED)
                .count()
            > MAX_SCOPES
        ? "there are " + MAX_SCOPES + " scopes already"
        : null;
  }

  /** One who has not heard of a strict scope would go on taking its keys' writes alone. */
  private boolean hasAllMembers(Change change) {
    if (!needsAllMembers(change)) {
      return true;
    }
    long nowMs = host.clock().monotonicMs();
    change.linksByMs = Math.min(change.linksByMs, nowMs + LINK_WITHIN_MS);
    members.roster().members().forEach(member -> members.neighbours().demand(member.incarnation()));
    List<String> absent =
        members.roster().members().stream()
            .filter(run -> !isInTouch(run))
            .map(Member::name)
            .toList();
    if (!absent.isEmpty() && nowMs >= change.linksByMs) {
      change.job.fail(
          "creating a strict scope needs every member, and "
              + String.join(", ", absent)
              + " cannot be reached");
    }
    return absent.isEmpty();
  }

  private static boolean needsAllMembers(Change change) {
    return change.kind == Kind.CREATE && change.scope.mode() == Mode.STRICT;
  }

  /**
   * Numbers a new scope. A serial shard's founder is its primary, or else its best owner that is in
   * touch.
   */
  private Scope founded(Scope draft, Scopes scopes) {
    if (!draft.mode().isSerial()) {
      return scopes.numbered(draft);
    }
    Scope scope = scopes.numbered(draft.foundedBy(List.of(members.self().member().id())));
    return scope.foundedBy(
        scope
            .shardIds()
            .mapToObj(
                shard ->
                    writers(members.roster().atlas().ownersUnder(scope.rule(), shard))
                        .min(
                            Comparator.comparing(
                                run ->
                                    !run.name().equals(scope.rule().primary()) && !isInTouch(run)))
                        .orElseThrow()
                        .id())
            .toList());
  }

  private Stream<Member> writers(List<String> names) {
    return names.stream()
        .flatMap(name -> members.roster().named(name).stream())
        .filter(
            run ->
                members.roster().atlas().profileOf(run.incarnation()).role() == Profile.Role.FULL);
  }

  private boolean isInTouch(Member run) {
    return run.incarnation() == members.incarnation()
        || members.acknowledgements().isInTouch(run.incarnation());
  }

  /** Whether an owner has yet to get the first seat of a serial shard whose founder is in touch. */
  private boolean awaitsSeat(Scope scope, int shard, @Nullable Report report) {
    Shard own = folder.shelf().find(shard);
    VersionVector has =
        report != null
            ? report.shard(shard).applied()
            : own != null ? own.replica().clock() : new VersionVector();
    return scope.mode().isSerial()
        && has.size() == 0
        && members.roster().members().stream()
            .anyMatch(run -> run.id() == scope.founderOf(shard) && isInTouch(run));
  }

  /** Whether it is known by now that no key has the scope's prefix. */
  private boolean isClear(Change change, Scopes scopes) {
    Scope holder = scopes.taking(change.scope.prefix());
    Probes.Probe probe =
        change.probe != null ? change.probe : probes.start(holder, change.scope.prefix());
    change.probe = probe;
    if (!probe.step()) {
      return false;
    }
    if (probe.foundAt != null) {
      change.job.fail(
          change.kind == Kind.DROP
              ? "the scope still has keys, at " + probe.foundAt + "; delete them first"
              : "that prefix has keys already, in the scope "
                  + holder.name()
                  + " at "
                  + probe.foundAt
                  + "; export and delete them, create the scope, and import them");
    } else if (probe.isPartial) {
      change.job.fail(
          "a shard of the scope "
              + holder.name()
              + " may have keys with that prefix, and none of its holders can be reached");
    }
    return !change.job.isOver();
  }

  private void await(Change change) {
    Replica system = folder.shard(Shard.SYSTEM).replica();
    change.awaited = system.clock().copy();
    members.reporter().await(Shard.SYSTEM, system.clock().get(system.origin()));
  }

  /** First until the owners hold a new scope's shards, and then until all know that they do. */
  private void spread(Change change, VersionVector awaited) {
    Shard system = folder.shard(Shard.SYSTEM);
    if (!system.replica().clock().covers(awaited)) {
      change.job.fail("it could not be written: " + folder.health().refusal());
      return;
    }
    members.roster().members().forEach(member -> members.neighbours().demand(member.incarnation()));
    List<String> behind =
        members.roster().members().stream()
            .filter(member -> isBehind(member, change, awaited))
            .map(Member::name)
            .toList();
    if (behind.isEmpty() && change.kind == Kind.CREATE && !change.isPlaced) {
      change.isPlaced = true;
      await(change);
    } else if (behind.isEmpty()) {
      change.job.succeed();
    } else if (host.clock().monotonicMs() - change.writtenAtMs > SPREAD_WITHIN_MS) {
      change.job.fail(
          "the change is made and will spread, but "
              + String.join(", ", behind)
              + " has not taken it in yet");
    }
  }

  private boolean isBehind(Member member, Change change, VersionVector awaited) {
    boolean isSelf = member.incarnation() == members.incarnation();
    Report report = members.acknowledgements().freshFrom(member.incarnation());
    if (!isSelf && report == null) {
      // In a large cluster it may only have had no link to this node so far.
      return needsAllMembers(change)
          || (!members.neighbours().isFullMesh()
              && host.clock().monotonicMs() - change.writtenAtMs < LINK_WITHIN_MS);
    }
    VersionVector has =
        report == null
            ? folder.shard(Shard.SYSTEM).durable()
            : report.shard(Shard.SYSTEM).applied();
    Atlas atlas = members.roster().atlas();
    boolean awaitsShards =
        change.kind == Kind.CREATE
            && !change.isPlaced
            && change
                .scope
                .shardIds()
                .anyMatch(
                    shard ->
                        atlas.owners(shard).contains(member.name())
                            && (atlas.holdOf(member.incarnation(), shard) != Hold.HELD
                                || awaitsSeat(change.scope, shard, report)));
    return awaitsShards || (!has.covers(awaited) && !(isSelf && change.isPlaced));
  }
}
