package io.anabranch.lab.model;

import io.anabranch.lab.model.Fact.Kind;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * What clients read from one key's facts at some time. A <em>part</em> is the content of one birth.
 * In format 1 all parts share the latest deadline, and in format 2 each has its own.
 */
public final class KeyView {
  public static final long NEVER = Long.MAX_VALUE;

  private static final Pattern NUMBER = Pattern.compile("-?\\d+(\\.\\d+)?");

  private final List<Fact> facts;
  private final Rules rules;
  private final long nowMs;
  private final List<Fact> lifetime;
  private final List<Fact> memberDeadlines;
  private final List<Fact> content;

  /** The content of the parts that have not expired. */
  private final List<Fact> unexpired;

  /** That content without the members that have expired. */
  private final List<Fact> readable;

  KeyView(List<Fact> facts, Rules rules, long nowMs) {
    this.facts = facts;
    this.rules = rules;
    this.nowMs = nowMs;
    this.lifetime = facts.stream().filter(Fact::isOfLifetime).toList();
    this.memberDeadlines =
        facts.stream().filter(fact -> fact.isDeadline() && !fact.isOfLifetime()).toList();
    this.content = facts.stream().filter(Fact::isContent).toList();
    boolean anyDeadline = lifetime.stream().anyMatch(Fact::isDeadline);
    this.unexpired =
        anyDeadline ? content.stream().filter(fact -> partMs(fact) >= nowMs).toList() : content;
    this.readable =
        memberDeadlines.isEmpty()
            ? unexpired
            : unexpired.stream()
                .filter(fact -> memberDeadlineMs(fact.type(), fact.name()) >= nowMs)
                .toList();
  }

  public static boolean isNumber(String text) {
    return NUMBER.matcher(text).matches();
  }

  public static String format(BigDecimal number) {
    return number.stripTrailingZeros().toPlainString();
  }

  /** All that a node must store of the key, whether it has expired or not. */
  public List<Fact> facts() {
    return facts;
  }

  public long nowMs() {
    return nowMs;
  }

  public boolean hasContent() {
    return !content.isEmpty();
  }

  public boolean exists() {
    return !readable.isEmpty();
  }

  /** Whether the key has content that is hidden until someone reclaims it. */
  public boolean hasExpiredContent() {
    return readable.size() < content.size();
  }

  /** The type written last, or {@code none}. */
  public String type() {
    // An origin's increments of a cell date from its last one, even if its clock has gone back.
    return readable.stream()
        .filter(
            fact ->
                fact.kind() == Kind.VALUE
                    || readable.stream()
                        .noneMatch(later -> later.id() != fact.id() && isContinuedBy(fact, later)))
        .max(Fact.BY_TIME)
        .map(Fact::type)
        .orElse("none");
  }

  /** The deadline that {@code TTL} gives. */
  public long deadlineMs() {
    return rules.expiresByBirth()
        ? content.stream().mapToLong(this::partMs).max().orElse(NEVER)
        : lives().mapToLong(this::deadlineOf).max().orElse(NEVER);
  }

  /** Whether {@code PERSIST} has anything to do. */
  public boolean hasDeadline() {
    return exists() && unexpired.stream().anyMatch(fact -> partMs(fact) != NEVER);
  }

  /** When a value or an increment expires, with its part or as a member. */
  public long expiryOf(Fact fact) {
    return Math.min(partMs(fact), memberDeadlineMs(fact.type(), fact.name()));
  }

  /** The latest deadline of a member's values. A counter without a value takes any deadline. */
  public long memberDeadlineMs(String type, String name) {
    List<Fact> deadlines = memberDeadlines.stream().filter(fact -> fact.isIn(type, name)).toList();
    if (deadlines.isEmpty()) {
      return NEVER;
    }
    boolean partsLeft = unexpired.stream().anyMatch(fact -> fact.isIn(type, name));
    return (partsLeft ? unexpired : content)
        .stream()
            .filter(fact -> fact.kind() == Kind.VALUE && fact.isIn(type, name))
            .mapToLong(value -> latest(deadlines.stream().filter(d -> d.about() == value.id())))
            .max()
            .orElseGet(() -> latest(deadlines.stream()));
  }

  /** The value of each cell of the type that shows; a string's one cell has the empty name. */
  public Map<String, String> cells() {
    Map<String, String> cells = new TreeMap<>();
    shown().stream()
        .collect(Collectors.groupingBy(Fact::name))
        .forEach((name, cell) -> cells.put(name, siblingsOf(cell).get(0)));
    return cells;
  }

  /** A string's concurrent values, the one that shows first. */
  public List<String> siblings() {
    return type().equals("string") ? siblingsOf(shown()) : List.of();
  }

  /** The readable content of the type that shows. */
  public List<Fact> shown() {
    String type = type();
    return readable.stream().filter(fact -> fact.type().equals(type)).toList();
  }

  public List<Fact> of(Kind kind) {
    return facts.stream().filter(fact -> fact.kind() == kind).toList();
  }

  List<Fact> content() {
    return content;
  }

  /** Whether two increments are one origin's, in one cell of one part. */
  private boolean isContinuedBy(Fact fact, Fact later) {
    return fact.precedes(later) && (!rules.expiresByBirth() || fact.about() == later.about());
  }

  /** The deadline of the part that this content is in. */
  long partMs(Fact fact) {
    return rules.expiresByBirth() ? deadlineOf(fact.about()) : deadlineMs();
  }

  long deadlineOf(int birth) {
    return latest(lifetime.stream().filter(fact -> fact.isDeadline() && fact.about() == birth));
  }

  boolean isAlive(int birth) {
    return lifetime.stream().anyMatch(fact -> fact.id() == birth);
  }

  boolean isSealed(int birth) {
    return lifetime.stream().anyMatch(fact -> fact.kind() == Kind.SEALED && fact.about() == birth);
  }

  /** The births whose deadlines count, of which one or more last as long as the key. */
  Stream<Integer> lives() {
    if (rules.expiresByBirth()) {
      return content.stream().map(Fact::about).distinct();
    }
    // A deleted birth counts if content has carried its deadline, or if no birth is alive.
    boolean born = lifetime.stream().anyMatch(fact -> fact.kind() == Kind.BIRTH);
    return lifetime.stream()
        .filter(fact -> !(born && fact.kind() == Kind.DEADLINE))
        .map(fact -> fact.kind() == Kind.BIRTH ? fact.id() : fact.about());
  }

  /** The latest deadline that was set, or else the latest that was carried. */
  private static long latest(Stream<Fact> deadlines) {
    return deadlines
        .max(
            Comparator.comparing((Fact fact) -> fact.kind() == Kind.DEADLINE)
                .thenComparingLong(fact -> Long.parseLong(fact.text())))
        .map(fact -> Long.valueOf(fact.text()))
        .orElse(NEVER);
  }

  private static List<String> siblingsOf(List<Fact> cell) {
    List<String> values =
        cell.stream()
            .filter(fact -> fact.kind() == Kind.VALUE)
            .sorted(Fact.BY_TIME.reversed())
            .map(Fact::text)
            .collect(Collectors.toCollection(ArrayList::new));
    Optional<BigDecimal> added =
        cell.stream()
            .filter(fact -> fact.kind() == Kind.INCREMENT)
            .map(fact -> new BigDecimal(fact.text()))
            .reduce(BigDecimal::add);
    if (added.isPresent()) {
      if (values.isEmpty()) {
        values.add("0");
      }
      values.replaceAll(
          base -> isNumber(base) ? format(new BigDecimal(base).add(added.get())) : base);
    }
    return values;
  }
}
