package io.anabranch.lab.model;

import io.anabranch.clocks.VersionVector;
import io.anabranch.lab.model.Fact.Kind;
import io.anabranch.lab.model.History.Knowledge;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * One node's view of one shard while it runs one command, and the facts that the command asserts
 * and replaces.
 */
public final class Draft {
  final Knowledge known;
  final BitSet fetchedPast = new BitSet();
  final List<Fact> asserted = new ArrayList<>();
  final BitSet replaced = new BitSet();

  private final History history;
  private final VersionVector clock;
  private final Map<String, VersionVector> fetched;
  private final Map<String, KeyFacts> byKey = new HashMap<>();
  private final long origin;
  private final long nowMs;

  Draft(
      History history,
      VersionVector clock,
      Map<String, VersionVector> fetched,
      long origin,
      long nowMs) {
    this.history = history;
    this.clock = clock;
    this.fetched = fetched;
    this.known = history.knowledgeAt(clock);
    this.origin = origin;
    this.nowMs = nowMs;
  }

  public long nowMs() {
    return nowMs;
  }

  /** The keys that may have facts. */
  public Set<String> keys() {
    Set<String> keys = new TreeSet<>(history.keys());
    keys.addAll(byKey.keySet());
    return keys;
  }

  public KeyView view(String key) {
    return factsOf(key).view();
  }

  public boolean holds(Fact fact) {
    return known.held().get(history.writeOf(fact).id());
  }

  /** Whether a write that the node holds has replaced the fact, which it need not hold. */
  public boolean isReplaced(Fact fact) {
    return known.replaced().get(fact.id());
  }

  /** Whether the node lacks a fact, and holds a write that was made after fetching it. */
  public boolean awaitsFetched(Fact fact) {
    int id = history.writeOf(fact).id();
    return !holds(fact)
        && known.held().stream().anyMatch(held -> history.writes().get(held).fetchedPast().get(id));
  }

  /** Where deletes win, the content that died with a birth which no client deleted. */
  public List<Fact> lostToCleanup(String key) {
    return factsOf(key).lostToCleanup();
  }

  /** Whether the node has to write anything for this command. */
  public boolean changesAnything() {
    return !asserted.isEmpty() || replaced.stream().anyMatch(id -> !known.replaced().get(id));
  }

  /** Deletes a key. Deadlines of members that are gone are no key, and stay. */
  public void delete(String key) {
    if (view(key).facts().stream().anyMatch(fact -> fact.isContent() || fact.isOfLifetime())) {
      factsOf(key).replace(fact -> true);
    }
  }

  public void flush() {
    keys().forEach(key -> factsOf(key).replace(fact -> true));
  }

  /** A plain {@code SET}. The key starts afresh, but where deletes win it keeps its birth. */
  public void set(String key, String value) {
    if (!history.rules().deleteWins()) {
      delete(key);
    }
    KeyChange change = change(key, "string", "");
    if (history.rules().deleteWins()) {
      lifetimes(key).dropDeadlines();
    }
    change.clearCell();
    change.add(Kind.VALUE, value);
  }

  public void setExpiring(String key, String value, long deadlineMs) {
    if (view(key).type().equals("string")) {
      KeyChange change = change(key, "string", "");
      change.clearCell();
      int birth = change.add(Kind.VALUE, value);
      lifetimes(key).setDeadline(deadlineMs);
      lifetimes(key).carry(birth);
    } else {
      set(key, value);
      lifetimes(key).setDeadline(deadlineMs);
    }
  }

  public void put(String key, String type, String name, String value) {
    if (type.equals("string") && !view(key).exists()) {
      set(key, value);
    } else {
      KeyChange change = change(key, type, name);
      change.clearCell();
      change.addAndCarry(Kind.VALUE, value);
    }
  }

  public void remove(String key, String type, String name) {
    change(key, type, name).clearCell();
    endIfEmpty(key);
  }

  public void increment(String key, String type, String name, String amount) {
    change(key, type, name).increment(origin, amount);
  }

  public void expireAt(String key, long deadlineMs) {
    change(key, view(key).type(), "");
    lifetimes(key).setDeadline(deadlineMs);
  }

  public void expireMemberAt(String key, String type, String name, long deadlineMs) {
    change(key, type, name).expireAt(deadlineMs);
  }

  /** What a context read now covers: the string's facts, and its writers' earlier ones. */
  public BitSet context(String key) {
    List<Fact> seen = view(key).shown();
    BitSet covered = new BitSet();
    history.factsOf(key).stream()
        .filter(fact -> seen.stream().anyMatch(fact::precedes))
        .forEach(fact -> covered.set(fact.id()));
    return covered;
  }

  /** Replaces what a context covers, held here or not, by a value or by nothing. */
  public void replaceCovered(String key, BitSet context, @Nullable String value) {
    if (value == null && context.isEmpty()) {
      return;
    }
    KeyChange change = change(key, "string", "");
    factsOf(key).replace(fact -> context.get(fact.id()));
    if (context.stream().anyMatch(id -> history.facts().get(id).kind() == Kind.VALUE)) {
      factsOf(key).replaceHidden(fact -> fact.isIn("string", ""));
    }
    history.factsOf(key).stream()
        .filter(fact -> context.get(fact.id()) && !holds(fact))
        .forEach(this::replaceFact);
    if (value == null) {
      endIfEmpty(key);
    } else {
      change.addAndCarry(Kind.VALUE, value);
    }
  }

  /** Clean-up deletes a key all of whose content has expired. */
  public void reclaim(String key) {
    factsOf(key).replaceExpired();
  }

  /** Clean-up deletes the parts that expired before this time. */
  public void reclaimParts(String key, long beforeMs) {
    lifetimes(key).deletePartsBefore(beforeMs);
  }

  /** Clean-up deletes the fields and members that expired before this time. */
  public void reclaimMembers(String key, long beforeMs) {
    KeyView view = view(key);
    factsOf(key)
        .replace(
            fact ->
                view.memberDeadlineMs(fact.type(), fact.name()) < beforeMs
                    && view.content().stream()
                        .anyMatch(each -> each.isIn(fact.type(), fact.name())));
    endIfEmpty(key);
  }

  /** Clean-up deletes the deadlines of a field or member that is gone. */
  public void dropMemberDeadlines(String key, String type, String name) {
    factsOf(key).replace(fact -> fact.isIn(type, name));
  }

  /** Where deletes win, clean-up seals the births of a key without content. */
  public void seal(String key) {
    view(key)
        .of(Kind.BIRTH)
        .forEach(birth -> factsOf(key).add(Kind.SEALED, "", "", "", birth.id()));
  }

  /** Where deletes win, clean-up removes a birth. */
  public void retire(Fact birth) {
    factsOf(birth.key()).add(Kind.RETIRED, "", "", "", birth.id());
  }

  Fact assertFact(Kind kind, String key, String type, String name, String text, int about) {
    Fact fact = new Fact(history.facts().size(), kind, key, type, name, text, about, nowMs, origin);
    history.facts().add(fact);
    asserted.add(fact);
    return fact;
  }

  /** Content that was only fetched goes together with what its origin wrote there before. */
  void replaceFact(Fact fact) {
    replaced.set(fact.id());
    if (fact.isContent() && !asserted.contains(fact) && !holds(fact)) {
      history.factsOf(fact.key()).stream()
          .filter(earlier -> earlier.precedes(fact))
          .forEach(earlier -> replaced.set(earlier.id()));
    }
  }

  /** Where deletes win a key keeps its birth, since only a delete may kill concurrent writes. */
  private void endIfEmpty(String key) {
    if (!view(key).hasContent() && !history.rules().deleteWins()) {
      factsOf(key).replace(Fact::isOfLifetime);
    }
  }

  private KeyChange change(String key, String type, String name) {
    return new KeyChange(lifetimes(key), type, name);
  }

  private Lifetimes lifetimes(String key) {
    return new Lifetimes(factsOf(key), history);
  }

  private KeyFacts factsOf(String key) {
    return byKey.computeIfAbsent(key, this::load);
  }

  private KeyFacts load(String key) {
    List<Fact> stored = history.liveFacts(key, known);
    VersionVector ahead = fetched.get(key);
    if (ahead == null) {
      return new KeyFacts(this, key, history.rules(), stored, new ArrayList<>());
    }
    VersionVector both = clock.copy();
    both.join(ahead);
    Knowledge shown = history.knowledgeAt(both);
    fetchedPast.or(shown.held());
    List<Fact> live = history.liveFacts(key, shown);
    stored.removeAll(live);
    return new KeyFacts(this, key, history.rules(), live, stored);
  }
}
