package io.anabranch.lab.model;

import io.anabranch.lab.model.Fact.Kind;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** One key's facts while a {@link Draft} changes them. */
final class KeyFacts {
  private final Draft draft;
  private final String key;
  private final Rules rules;

  /** The facts that no write has replaced, even those that died with their birth. */
  private final List<Fact> live;

  /** The stored facts that a fetched write replaces. A write to their cell replaces them too. */
  private final List<Fact> hidden;

  private @Nullable KeyView view;

  KeyFacts(Draft draft, String key, Rules rules, List<Fact> live, List<Fact> hidden) {
    this.draft = draft;
    this.key = key;
    this.rules = rules;
    this.live = live;
    this.hidden = hidden;
  }

  Rules rules() {
    return rules;
  }

  KeyView view() {
    if (view == null) {
      List<Fact> stored =
          rules.deleteWins()
              ? live.stream().filter(fact -> !isOrphan(fact)).toList()
              : List.copyOf(live);
      view = new KeyView(stored, rules, draft.nowMs());
    }
    return view;
  }

  Fact add(Kind kind, String type, String name, String text, int about) {
    Fact fact = draft.assertFact(kind, key, type, name, text, about);
    if (kind != Kind.INCREMENT) {
      replaceHidden(each -> each.isIn(type, name));
    } else {
      replaceHidden(each -> each.precedes(fact));
    }
    live.add(fact);
    view = null;
    return fact;
  }

  /** Replaces the chosen facts among those that the node stores. */
  void replace(Predicate<Fact> chosen) {
    replaceAll(view().facts().stream().filter(chosen).toList());
    hidden.stream().filter(chosen).forEach(draft::replaceFact);
  }

  /** Increments stay that share a running total with one that shows. */
  void replaceHidden(Predicate<Fact> chosen) {
    hidden.stream()
        .filter(chosen)
        .filter(fact -> fact.kind() != Kind.INCREMENT || live.stream().noneMatch(fact::precedes))
        .forEach(draft::replaceFact);
  }

  /** Lets an origin's next increment start afresh, if its earlier ones died with their birth. */
  void replaceOrphans(Predicate<Fact> chosen) {
    replaceAll(live.stream().filter(fact -> chosen.test(fact) && isOrphan(fact)).toList());
  }

  /** The content that died with a birth which clean-up removed, and which no client deleted. */
  List<Fact> lostToCleanup() {
    return live.stream()
        .filter(fact -> fact.isContent() && isOrphan(fact) && isUndeleted(birthOf(fact)))
        .toList();
  }

  private void replaceAll(List<Fact> chosen) {
    if (!chosen.isEmpty()) {
      chosen.forEach(draft::replaceFact);
      live.removeIf(fact -> draft.replaced.get(fact.id()));
      view = null;
    }
  }

  private boolean isOrphan(Fact fact) {
    if (!rules.deleteWins() || (fact.isDeadline() && !fact.isOfLifetime())) {
      return false;
    }
    int birth = birthOf(fact);
    return !isUndeleted(birth)
        || live.stream().anyMatch(each -> each.kind() == Kind.RETIRED && each.about() == birth);
  }

  private boolean isUndeleted(int birth) {
    return live.stream().anyMatch(fact -> fact.id() == birth);
  }

  /** In format 1 an increment takes its origin's earlier ones along to the birth that it joins. */
  private int birthOf(Fact fact) {
    if (fact.kind() == Kind.INCREMENT && !rules.expiresByBirth()) {
      return live.stream().filter(fact::precedes).reduce(fact, (one, later) -> later).about();
    }
    return fact.kind() == Kind.BIRTH ? fact.id() : fact.about();
  }

  /**
   * For a key whose content has all expired. Where deletes win, members' deadlines end no birth.
   */
  void replaceExpired() {
    boolean keepsBirths =
        rules().deleteWins() && rules().expiresByBirth() && view().deadlineMs() >= view().nowMs();
    replace(fact -> !keepsBirths || !fact.isOfLifetime());
  }
}
