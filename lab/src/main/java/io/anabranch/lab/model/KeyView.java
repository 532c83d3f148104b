package io.anabranch.lab.model;

import io.anabranch.lab.model.Fact.Kind;
import java.math.BigDecimal;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** What clients read from one key's live facts at some time. */
public record KeyView(List<Fact> facts, long nowMs) {
  public static final long NEVER = Long.MAX_VALUE;

  private static final Pattern NUMBER = Pattern.compile("-?\\d+(\\.\\d+)?");

  public boolean hasContent() {
    return facts.stream().anyMatch(Fact::isContent);
  }

  public boolean exists() {
    return hasContent() && deadlineMs() >= nowMs;
  }

  /** The type written last, or {@code none}. */
  public String type() {
    if (!exists()) {
      return "none";
    }
    // An origin's increments of a cell date from its last one, even if its clock has gone back.
    return facts.stream()
        .filter(
            fact ->
                fact.kind() == Kind.VALUE
                    || (fact.kind() == Kind.INCREMENT
                        && facts.stream()
                            .noneMatch(later -> later.id() != fact.id() && fact.precedes(later))))
        .max(Fact.BY_TIME)
        .orElseThrow()
        .type();
  }

  public long deadlineMs() {
    return lives().stream().mapToLong(this::deadlineOf).max().orElse(NEVER);
  }

  /**
   * The ids of the births that count: live ones, those with surviving content, or failing any live
   * one, all.
   */
  List<String> lives() {
    boolean born = !of(Kind.BIRTH).isEmpty();
    return facts.stream()
        .filter(fact -> !fact.isContent() && !(born && fact.kind() == Kind.DEADLINE))
        .map(fact -> fact.kind() == Kind.BIRTH ? Integer.toString(fact.id()) : fact.name())
        .toList();
  }

  /** The value of each cell of the type that shows; a string's one cell has the empty name. */
  public Map<String, String> cells() {
    String type = type();
    Map<String, String> cells = new TreeMap<>();
    facts.stream()
        .filter(fact -> fact.type().equals(type))
        .collect(Collectors.groupingBy(Fact::name))
        .forEach((name, cell) -> cells.put(name, siblingsOf(cell).get(0)));
    return cells;
  }

  /** A string's concurrent values, the one that shows first. */
  public List<String> siblings() {
    return type().equals("string")
        ? siblingsOf(facts.stream().filter(fact -> fact.isIn("string", "")).toList())
        : List.of();
  }

  public static boolean isNumber(String text) {
    return NUMBER.matcher(text).matches();
  }

  public static String format(BigDecimal number) {
    return number.stripTrailingZeros().toPlainString();
  }

  List<Fact> of(Kind kind) {
    return facts.stream().filter(fact -> fact.kind() == kind).toList();
  }

  private static List<String> siblingsOf(List<Fact> cell) {
    List<String> values =
        cell.stream()
            .filter(fact -> fact.kind() == Kind.VALUE)
            .sorted(Fact.BY_TIME.reversed())
            .map(Fact::text)
            .toList();
    Optional<BigDecimal> added =
        cell.stream()
            .filter(fact -> fact.kind() == Kind.INCREMENT)
            .map(fact -> new BigDecimal(fact.text()))
            .reduce(BigDecimal::add);
    if (added.isEmpty()) {
      return values;
    }
    return (values.isEmpty() ? List.of("0") : values)
        .stream()
            .map(base -> isNumber(base) ? format(new BigDecimal(base).add(added.get())) : base)
            .toList();
  }

  long deadlineOf(String birth) {
    return latest(Kind.DEADLINE, birth).or(() -> latest(Kind.CARRIED, birth)).orElse(NEVER);
  }

  private Optional<Long> latest(Kind kind, String birth) {
    return of(kind).stream()
        .filter(fact -> fact.name().equals(birth))
        .map(fact -> Long.valueOf(fact.text()))
        .max(Long::compare);
  }

  boolean hasLiveBirth(Fact deadline) {
    return of(Kind.BIRTH).stream()
        .anyMatch(birth -> deadline.name().equals(Integer.toString(birth.id())));
  }
}
