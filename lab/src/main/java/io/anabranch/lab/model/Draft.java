package io.anabranch.lab.model;

import io.anabranch.lab.model.Fact.Kind;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One node's view while it runs one command, and the facts that the command asserts and replaces.
 */
public final class Draft {
  final BitSet past;
  final List<Fact> asserted = new ArrayList<>();
  final BitSet replaced = new BitSet();

  private final History history;
  private final Map<String, List<Fact>> live;
  private final long origin;
  private final long nowMs;

  Draft(History history, BitSet past, long origin, long nowMs) {
    this.history = history;
    this.past = past;
    this.live = history.liveFacts(past);
    this.origin = origin;
    this.nowMs = nowMs;
  }

  public long nowMs() {
    return nowMs;
  }

  /** The keys that have live facts. */
  public List<String> keys() {
    return List.copyOf(live.keySet());
  }

  public KeyView view(String key) {
    return new KeyView(List.copyOf(factsOf(key)), nowMs);
  }

  public void delete(String key) {
    replace(key, fact -> true);
  }

  /** A plain {@code SET}: the key starts afresh. */
  public void set(String key, String value) {
    delete(key);
    put(key, "string", "", value);
  }

  public void put(String key, String type, String name, String value) {
    change(
        key,
        type,
        () -> {
          replace(key, fact -> fact.isIn(type, name));
          assertFact(Kind.VALUE, key, type, name, value);
        });
  }

  public void remove(String key, String type, String name) {
    change(key, type, () -> replace(key, fact -> fact.isIn(type, name)));
  }

  public void increment(String key, String type, String name, String amount) {
    change(
        key,
        type,
        () -> {
          List<Fact> losers =
              view(key).of(Kind.VALUE).stream()
                  .filter(fact -> fact.isIn(type, name))
                  .sorted(Fact.BY_TIME.reversed())
                  .skip(1)
                  .toList();
          replace(key, losers::contains);
          assertFact(Kind.INCREMENT, key, type, name, amount);
        });
  }

  public void setExpiring(String key, String value, long deadlineMs) {
    if (view(key).type().equals("string")) {
      replace(key, Fact::isContent);
      assertFact(Kind.VALUE, key, "string", "", value);
      setDeadline(key, deadlineMs);
      carryDeadline(key);
    } else {
      set(key, value);
      setDeadline(key, deadlineMs);
    }
  }

  public void expireAt(String key, long deadlineMs) {
    change(key, view(key).type(), () -> {});
    setDeadline(key, deadlineMs);
  }

  /** What a context read now covers: the string's facts, and its writers' earlier ones. */
  public BitSet context(String key) {
    List<Fact> seen =
        view(key).exists()
            ? factsOf(key).stream().filter(fact -> fact.isIn("string", "")).toList()
            : List.of();
    BitSet covered = new BitSet();
    history.facts().stream()
        .filter(fact -> seen.stream().anyMatch(fact::precedes))
        .forEach(fact -> covered.set(fact.id()));
    return covered;
  }

  /** Replaces what a context covers, held here or not, by a value or by nothing. */
  public void replaceCovered(String key, BitSet context, @Nullable String value) {
    if (value != null || !context.isEmpty()) {
      change(
          key,
          "string",
          () -> {
            replace(key, fact -> context.get(fact.id()));
            replaced.or(context);
            if (value != null) {
              assertFact(Kind.VALUE, key, "string", "", value);
            }
          });
    }
  }

  /**
   * Every write first removes what has expired or is of another type, and may begin or end a life.
   */
  private void change(String key, String type, Runnable edit) {
    boolean expired = view(key).hasContent() && !view(key).exists();
    replace(key, fact -> expired || (fact.isContent() && !fact.type().equals(type)));
    boolean existed = view(key).hasContent();
    int factsBefore = asserted.size();
    edit.run();
    if (!view(key).hasContent()) {
      delete(key);
    } else if (!existed) {
      beBorn(key);
    } else if (asserted.size() > factsBefore) {
      carryDeadline(key);
    }
  }

  private void setDeadline(String key, long deadlineMs) {
    if (view(key).of(Kind.BIRTH).isEmpty()) {
      beBorn(key);
    }
    KeyView view = view(key);
    replace(
        key,
        fact ->
            fact.kind() == Kind.DEADLINE
                || (fact.kind() == Kind.CARRIED && !view.hasLiveBirth(fact)));
    view.of(Kind.BIRTH)
        .forEach(
            birth ->
                assertFact(
                    Kind.DEADLINE,
                    key,
                    "",
                    Integer.toString(birth.id()),
                    Long.toString(deadlineMs)));
  }

  private void carryDeadline(String key) {
    KeyView view = view(key);
    long deadlineMs = view.deadlineMs();
    if (deadlineMs != KeyView.NEVER) {
      String birth =
          view.lives().stream()
              .filter(each -> view.deadlineOf(each) == deadlineMs)
              .min(
                  Comparator.comparingLong(
                          (String id) -> history.facts().get(Integer.parseInt(id)).origin())
                      .thenComparingInt(Integer::parseInt))
              .orElseThrow();
      replace(key, fact -> fact.kind() == Kind.CARRIED && fact.name().equals(birth));
      assertFact(Kind.CARRIED, key, "", birth, Long.toString(deadlineMs));
    }
  }

  private void beBorn(String key) {
    replace(key, fact -> !fact.isContent());
    assertFact(Kind.BIRTH, key, "", "", "");
  }

  private void replace(String key, Predicate<Fact> chosen) {
    factsOf(key).stream().filter(chosen).forEach(fact -> replaced.set(fact.id()));
    factsOf(key).removeIf(fact -> replaced.get(fact.id()));
  }

  private void assertFact(Kind kind, String key, String type, String name, String text) {
    Fact fact = new Fact(history.facts().size(), kind, key, type, name, text, nowMs, origin);
    history.facts().add(fact);
    asserted.add(fact);
    factsOf(key).add(fact);
  }

  private List<Fact> factsOf(String key) {
    return live.computeIfAbsent(key, absent -> new ArrayList<>());
  }
}
