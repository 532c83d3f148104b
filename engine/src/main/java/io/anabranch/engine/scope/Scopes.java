package io.anabranch.engine.scope;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.replica.ShardIds;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * All scopes as one node knows them. A key is in the active scope with the longest prefix.
 *
 * <p>A shard may still hold keys that are no longer its own: its scope lost a clash or was dropped,
 * or a member wrote them before it heard of a newer scope. Such <em>strays</em> are kept, and
 * clients reach them under the name {@code ab.stray:SCOPE:key}.
 */
public final class Scopes {
  public static final Bytes STRAY = Bytes.of("ab.stray:");

  /** Whether a scope's prefix leads to it. */
  public enum State {
    ACTIVE,
    /** An earlier one has its name or its prefix. */
    OVERRULED,
    DROPPED
  }

  /** Where a client's key is stored: in which scope, and under which name. */
  public record Place(Scope scope, Bytes key) {}

  private final Map<Integer, Scope> byNumber = new LinkedHashMap<>();
  private final Map<Integer, State> states = new HashMap<>();
  private final List<Scope> longestFirst = new ArrayList<>();
  private final boolean hasSpreadSets;

  /** {@code dropped} has scopes' numbers. */
  public Scopes(Collection<Scope> defined, Set<Integer> dropped) {
    Stream.concat(defined.stream(), Stream.of(Scope.PLAIN))
        .sorted(
            Comparator.comparing((Scope scope) -> scope.number() == 0)
                .thenComparingLong(Scope::createdAtMs)
                .thenComparingInt(Scope::number))
        .forEach(scope -> add(scope, dropped.contains(scope.number())));
    longestFirst.sort(Comparator.comparingInt(scope -> -scope.prefix().length()));
    hasSpreadSets = defined.stream().anyMatch(Scope::spreadsSets);
  }

  /** Whether all keys are in one shard on every member. */
  public boolean isPlain() {
    return byNumber.size() == 1;
  }

  public boolean hasSpreadSets() {
    return hasSpreadSets;
  }

  /** In any state. */
  public Collection<Scope> all() {
    return byNumber.values();
  }

  public Scope defaultScope() {
    return longestFirst.get(longestFirst.size() - 1);
  }

  public State stateOf(Scope scope) {
    return Objects.requireNonNull(states.get(scope.number()));
  }

  /** Its name, with its number unless it is active, so that no two scopes share a label. */
  public String labelOf(Scope scope) {
    return stateOf(scope) == State.ACTIVE
        ? scope.name()
        : scope.name() + "~" + Integer.toHexString(scope.number());
  }

  public @Nullable Scope labelled(String label) {
    return all().stream().filter(scope -> labelOf(scope).equals(label)).findAny().orElse(null);
  }

  public @Nullable Scope ofShard(int shard) {
    Scope scope = byNumber.get(ShardIds.scopeNumber(shard));
    return scope != null
            && shard >= scope.firstShard()
            && shard - scope.firstShard() < scope.shards()
        ? scope
        : null;
  }

  /** The active scope that takes a key of this name. */
  public Scope taking(Bytes key) {
    for (int i = 0; i < longestFirst.size() - 1; i++) {
      if (key.startsWith(longestFirst.get(i).prefix())) {
        return longestFirst.get(i);
      }
    }
    return defaultScope();
  }

  /** A name that only looks like a stray's is an ordinary key. */
  public Place placeOf(Bytes name) {
    if (name.startsWith(STRAY)) {
      int colon = STRAY.length();
      while (colon < name.length() && name.at(colon) != ':') {
        colon++;
      }
      Scope scope =
          colon < name.length() ? labelled(name.slice(STRAY.length(), colon).toString()) : null;
      if (scope != null && isStray(scope, name.slice(colon + 1, name.length()))) {
        return new Place(scope, name.slice(colon + 1, name.length()));
      }
    }
    return new Place(taking(name), name);
  }

  public boolean isStray(Scope holder, Bytes key) {
    // A serial shard has its book under the empty key.
    return taking(key).number() != holder.number() && !(key.isEmpty() && holder.mode().isSerial());
  }

  /** Whether a key in this scope's shards could be a stray at all. */
  public boolean mayHaveStrays(Scope scope) {
    return stateOf(scope) != State.ACTIVE
        || longestFirst.stream()
            .anyMatch(
                other ->
                    other.number() != scope.number() && other.prefix().startsWith(scope.prefix()));
  }

  /** The name under which clients see a key that is stored in this scope. */
  public Bytes nameOf(Scope holder, Bytes key) {
    return isStray(holder, key)
        ? new ByteWriter().write(STRAY).write(Bytes.of(labelOf(holder) + ":")).write(key).view()
        : key;
  }

  /**
   * Gives a new scope a number. That follows from its definition, so that sites which create the
   * same scope while apart end up with one. Not so in the other modes, where each would begin an
   * order of its own.
   */
  public Scope numbered(Scope draft) {
    ByteWriter definition = new ByteWriter();
    new Scope(
            draft.name(),
            draft.prefix(),
            draft.firstShard(),
            draft.shards(),
            draft.spreadsSets(),
            draft.rule(),
            draft.mode().isSerial() ? draft.createdAtMs() : 0,
            draft.founders())
        .writeTo(definition);
    for (long hash = Placement.hash(definition.view()); ; hash = Placement.mix(hash + 1)) {
      int number = Math.floorMod(hash, ShardIds.SCOPE_NUMBERS - 1);
      if (!byNumber.containsKey(number)) {
        return draft.numbered(number);
      }
    }
  }

  private void add(Scope scope, boolean dropped) {
    boolean clashes =
        longestFirst.stream()
            .anyMatch(
                other ->
                    other.name().equals(scope.name()) || other.prefix().equals(scope.prefix()));
    byNumber.put(scope.number(), scope);
    states.put(scope.number(), dropped ? State.DROPPED : clashes ? State.OVERRULED : State.ACTIVE);
    if (!dropped && !clashes) {
      longestFirst.add(scope);
    }
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return this == other
        || (other instanceof Scopes that
            && byNumber.equals(that.byNumber)
            && states.equals(that.states));
  }

  @Override
  public int hashCode() {
    return byNumber.hashCode();
  }
}
