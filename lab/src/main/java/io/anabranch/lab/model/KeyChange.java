package io.anabranch.lab.model;

import io.anabranch.lab.model.Fact.Kind;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * One change of one cell. It first removes what has expired or is of another type, and may begin or
 * end the key's life.
 */
final class KeyChange {
  private final KeyFacts key;
  private final Lifetimes lifetimes;
  private final String type;
  private final String name;
  private final int longest;
  private final boolean existed;

  KeyChange(Lifetimes lifetimes, String type, String name) {
    this.key = lifetimes.key();
    this.lifetimes = lifetimes;
    this.type = type;
    this.name = name;
    if (key.view().hasContent() && !key.view().exists()) {
      key.replaceExpired();
    } else if (key.rules().expiresByBirth()) {
      lifetimes.deletePartsBefore(key.view().nowMs());
    }
    this.longest = lifetimes.longest();
    Set<String> others =
        key.view().content().stream()
            .map(Fact::type)
            .filter(other -> !other.equals(type))
            .collect(Collectors.toSet());
    key.replace(fact -> others.contains(fact.type()));
    this.existed = key.view().hasContent();
    if (key.rules().deleteWins() && !existed) {
      lifetimes.dropDeadlines();
    }
  }

  /** Replaces the cell's content and its deadlines. */
  void clearCell() {
    key.replace(fact -> fact.isIn(type, name));
  }

  /** Adds a value or an increment, and returns the birth that it joins. */
  int add(Kind kind, String text) {
    int birth;
    if (key.rules().deleteWins()) {
      birth = lifetimes.unsealed(longest);
    } else {
      birth = existed ? longest : lifetimes.begin();
    }
    key.add(kind, type, name, text, birth);
    return birth;
  }

  void addAndCarry(Kind kind, String text) {
    lifetimes.carry(add(kind, text));
  }

  /** Keeps only the value that shows, and the member's deadline unless that has passed. */
  void increment(long origin, String amount) {
    boolean isGone =
        cell().stream().noneMatch(Fact::isContent) || deadlineMs() < key.view().nowMs();
    if (isGone && cell().stream().anyMatch(Fact::isDeadline)) {
      clearCell();
    }
    long deadlineMs = deadlineMs();
    List<Fact> hidden = values().stream().sorted(Fact.BY_TIME.reversed()).skip(1).toList();
    key.replace(hidden::contains);
    key.replaceOrphans(fact -> fact.origin() == origin && fact.isIn(type, name));
    addAndCarry(Kind.INCREMENT, amount);
    if (deadlineMs() != deadlineMs) {
      expireAt(deadlineMs);
    }
    if (deadlineMs != KeyView.NEVER) {
      key.replace(fact -> fact.kind() == Kind.CARRIED && fact.isIn(type, name));
      key.add(Kind.CARRIED, type, name, Long.toString(deadlineMs), valueIds().get(0));
    }
  }

  /** Sets the deadline of the field or member. */
  void expireAt(long deadlineMs) {
    key.replace(fact -> fact.isDeadline() && fact.isIn(type, name));
    valueIds().forEach(id -> key.add(Kind.DEADLINE, type, name, Long.toString(deadlineMs), id));
  }

  private long deadlineMs() {
    return key.view().memberDeadlineMs(type, name);
  }

  private List<Fact> cell() {
    return key.view().facts().stream().filter(fact -> fact.isIn(type, name)).toList();
  }

  private List<Fact> values() {
    return cell().stream().filter(fact -> fact.kind() == Kind.VALUE).toList();
  }

  private List<Integer> valueIds() {
    return values().isEmpty() ? List.of(Fact.NONE) : values().stream().map(Fact::id).toList();
  }
}
