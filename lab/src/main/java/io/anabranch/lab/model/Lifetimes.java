package io.anabranch.lab.model;

import io.anabranch.lab.model.Fact.Kind;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What writes do to one key's births and deadlines. {@link KeyView} says how those are read. */
record Lifetimes(KeyFacts key, History history) {
  /** Deletes each part whose deadline is before this time, with its birth and its deadlines. */
  void deletePartsBefore(long timeMs) {
    KeyView view = key.view();
    deleteBirths(view.lives().filter(birth -> view.deadlineOf(birth) < timeMs));
  }

  /** The birth that lasts longest, or {@link Fact#NONE} if no birth counts. */
  int longest() {
    KeyView view = key.view();
    boolean prefersLive = key.rules().expiresByBirth();
    return view.lives()
        .min(
            Comparator.comparingLong((Integer birth) -> -view.deadlineOf(birth))
                .thenComparing(birth -> prefersLive && !view.isAlive(birth))
                .thenComparing(history.facts()::get, Fact.BY_ORIGIN))
        .orElse(Fact.NONE);
  }

  /** Replaces the whole lifetime by a new birth. */
  int begin() {
    key.replace(Fact::isOfLifetime);
    return newBirth();
  }

  /** Where deletes win: the birth that new content joins, given the one that lasts longest. */
  int unsealed(int longest) {
    KeyView view = key.view();
    boolean byBirth = key.rules().expiresByBirth();
    long deadlineMs = byBirth ? view.deadlineOf(longest) : view.deadlineMs();
    if (byBirth && view.isAlive(longest) && !view.isSealed(longest)) {
      return longest;
    }
    Optional<Fact> open =
        view.of(Kind.BIRTH).stream()
            .filter(birth -> !view.isSealed(birth.id()))
            .filter(birth -> !byBirth || view.deadlineOf(birth.id()) == deadlineMs)
            .min(Fact.BY_ORIGIN);
    if (open.isPresent()) {
      return open.get().id();
    }
    int fresh = newBirth();
    if (deadlineMs != KeyView.NEVER) {
      key.add(Kind.DEADLINE, "", "", Long.toString(deadlineMs), fresh);
    }
    return fresh;
  }

  /** Where deletes win: lifts the deadlines of births that are used again. */
  void dropDeadlines() {
    KeyView view = key.view();
    if (key.rules().expiresByBirth()) {
      deleteBirths(
          view.of(Kind.BIRTH).stream().map(Fact::id).filter(birth -> hasExpired(view, birth)));
    }
    key.replace(fact -> fact.isOfLifetime() && fact.isDeadline());
  }

  /** Gives one deadline to every birth that the key has, but for those that have expired. */
  void setDeadline(long deadlineMs) {
    boolean byBirth = key.rules().expiresByBirth();
    if (!byBirth && key.view().of(Kind.BIRTH).isEmpty()) {
      begin();
    }
    KeyView view = key.view();
    Set<Integer> spent =
        view.of(Kind.BIRTH).stream()
            .map(Fact::id)
            .filter(birth -> byBirth && hasExpired(view, birth))
            .collect(Collectors.toSet());
    List<Integer> births =
        Stream.concat(
                view.of(Kind.BIRTH).stream().map(Fact::id), byBirth ? view.lives() : Stream.of())
            .filter(birth -> !spent.contains(birth))
            .distinct()
            .toList();
    key.replace(
        fact ->
            fact.isOfLifetime()
                && fact.isDeadline()
                && !spent.contains(fact.about())
                && !(fact.kind() == Kind.CARRIED && view.isAlive(fact.about())));
    births.forEach(birth -> key.add(Kind.DEADLINE, "", "", Long.toString(deadlineMs), birth));
  }

  /** Notes the deadline of content that has just joined a birth. */
  void carry(int joined) {
    int birth = key.rules().expiresByBirth() ? joined : longest();
    long deadlineMs = key.view().deadlineOf(birth);
    if (deadlineMs != KeyView.NEVER && !key.rules().deleteWins()) {
      key.replace(
          fact -> fact.kind() == Kind.CARRIED && fact.isOfLifetime() && fact.about() == birth);
      key.add(Kind.CARRIED, "", "", Long.toString(deadlineMs), birth);
    }
  }

  private static boolean hasExpired(KeyView view, int birth) {
    return view.deadlineOf(birth) < view.nowMs();
  }

  private void deleteBirths(Stream<Integer> chosen) {
    Set<Integer> births = chosen.collect(Collectors.toSet());
    key.replace(
        fact ->
            births.contains(fact.id())
                || ((fact.isContent() || fact.isOfLifetime()) && births.contains(fact.about())));
  }

  private int newBirth() {
    return key.add(Kind.BIRTH, "", "", "", Fact.NONE).id();
  }
}
