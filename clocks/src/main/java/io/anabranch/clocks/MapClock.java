package io.anabranch.clocks;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A dynamic map clock (Fonte, 2008): a forking clock that counts events under the bit strings of
 * its identity. Its earlier values stay comparable, and syncing does not make identities grow. But
 * the entries of replicas that have gone may stay, where an {@link IntervalTreeClock} folds them.
 */
public final class MapClock implements ForkingClock<MapClock> {
  /** In order. None begins another, and no two differ only in their last bit. */
  private final List<String> id;

  /** An entry covers those of its own and of shorter strings, up to its count. None is covered. */
  private final NavigableMap<String, Long> counts;

  private MapClock(List<String> id, NavigableMap<String, Long> counts) {
    this.id = id;
    this.counts = counts;
  }

  /** The first replica's clock: the whole identity, and no events. */
  public static MapClock seed() {
    return new MapClock(List.of(""), new TreeMap<>());
  }

  /**
   * The clock that {@link #encode} gave these bytes for.
   *
   * @throws MalformedClockException if there is none
   */
  public static MapClock decode(byte[] bytes) {
    return BitReader.decode(bytes, MapClock::read, MapClock::encode);
  }

  /** These events without an identity, to be sent in a message and joined any number of times. */
  public MapClock peek() {
    return new MapClock(List.of(), counts);
  }

  @Override
  public Pair<MapClock> fork() {
    List<String> parts = id;
    if (id.size() == 1) {
      if (id.get(0).length() == MAX_DEPTH) {
        throw new IllegalStateException("an identity can be halved only " + MAX_DEPTH + " times");
      }
      parts = List.of(id.get(0) + '0', id.get(0) + '1');
    }
    int half = parts.size() / 2;
    return new Pair<>(
        new MapClock(List.copyOf(parts.subList(0, half)), counts),
        new MapClock(List.copyOf(parts.subList(half, parts.size())), counts));
  }

  @Override
  public MapClock event() {
    // A string that has an entry, or can replace one, keeps the map small.
    String owned =
        id.stream()
            .min(
                Comparator.comparing((String each) -> !counts.containsKey(each))
                    .thenComparing(each -> highestRelated(each) == 0))
            .orElseThrow(
                () ->
                    new IllegalStateException(
                        "a clock without an identity cannot record an event"));
    NavigableMap<String, Long> raised = new TreeMap<>(counts);
    raised.put(owned, Math.addExact(highestRelated(owned), 1));
    return new MapClock(id, withoutCovered(raised));
  }

  @Override
  public MapClock joinOverlapping(MapClock other) {
    NavigableMap<String, Long> both = new TreeMap<>(counts);
    other.counts.forEach((string, count) -> both.merge(string, count, Math::max));
    return new MapClock(
        folded(Stream.concat(id.stream(), other.id.stream()).toList()), withoutCovered(both));
  }

  /** Each keeps its identity, so it does no harm if only one of them stores its result. */
  @Override
  public Pair<MapClock> sync(MapClock other) {
    NavigableMap<String, Long> all = join(other).counts;
    return new Pair<>(new MapClock(id, all), new MapClock(other.id, all));
  }

  @Override
  public boolean overlaps(MapClock other) {
    return id.stream().anyMatch(mine -> other.id.stream().anyMatch(its -> areRelated(mine, its)));
  }

  @Override
  public boolean covers(MapClock other) {
    return other.counts.entrySet().stream().allMatch(entry -> isCovered(entry, counts, true));
  }

  @Override
  public Causality compare(MapClock other) {
    return Causality.of(covers(other), other.covers(this));
  }

  @Override
  public byte[] encode() {
    BitWriter out = new BitWriter().number(id.size());
    id.forEach(string -> writeString(out, string));
    out.number(counts.size());
    counts.forEach((string, count) -> writeString(out, string).number(count - 1));
    return out.finish();
  }

  private static MapClock read(BitReader in) {
    List<String> id = new ArrayList<>();
    for (long left = in.number(); left > 0; left--) {
      id.add(readString(in));
    }
    NavigableMap<String, Long> counts = new TreeMap<>();
    for (long left = in.number(); left > 0; left--) {
      counts.put(readString(in), Math.addExact(in.number(), 1));
    }
    return new MapClock(folded(id), withoutCovered(counts));
  }

  private static BitWriter writeString(BitWriter out, String string) {
    out.number(string.length());
    string.chars().forEach(digit -> out.bit(digit == '1'));
    return out;
  }

  private static String readString(BitReader in) {
    long length = in.number();
    BitReader.requireDepth(length);
    StringBuilder string = new StringBuilder();
    while (string.length() < length) {
      string.append(in.bit() ? '1' : '0');
    }
    return string.toString();
  }

  private long highestRelated(String string) {
    return counts.entrySet().stream()
        .filter(entry -> areRelated(entry.getKey(), string))
        .mapToLong(Map.Entry::getValue)
        .max()
        .orElse(0);
  }

  private static boolean areRelated(String one, String other) {
    return one.startsWith(other) || other.startsWith(one);
  }

  private static boolean isCovered(
      Map.Entry<String, Long> entry, NavigableMap<String, Long> by, boolean alsoByItsOwnString) {
    // The strings that it begins sort between itself and itself followed by a 2.
    return by
        .subMap(entry.getKey(), alsoByItsOwnString, entry.getKey() + '2', false)
        .values()
        .stream()
        .anyMatch(count -> count >= entry.getValue());
  }

  private static NavigableMap<String, Long> withoutCovered(NavigableMap<String, Long> counts) {
    NavigableMap<String, Long> kept = new TreeMap<>(counts);
    kept.entrySet().removeIf(entry -> isCovered(entry, counts, false));
    return kept;
  }

  private static List<String> folded(List<String> strings) {
    Deque<String> kept = new ArrayDeque<>();
    for (String next : new TreeSet<>(strings)) {
      if (kept.isEmpty() || !next.startsWith(kept.getLast())) {
        String string = next;
        while (string.endsWith("1") && (parentOf(string) + '0').equals(kept.peekLast())) {
          string = parentOf(kept.removeLast());
        }
        kept.addLast(string);
      }
    }
    return List.copyOf(kept);
  }

  private static String parentOf(String string) {
    return string.substring(0, string.length() - 1);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof MapClock that && id.equals(that.id) && counts.equals(that.counts);
  }

  @Override
  public int hashCode() {
    return 31 * id.hashCode() + counts.hashCode();
  }

  /** The identity and the counts, as in <code>{0} {ε:4, 0:5}</code>. */
  @Override
  public String toString() {
    StringJoiner owned = new StringJoiner(", ", "{", "}");
    id.forEach(string -> owned.add(string.isEmpty() ? "ε" : string));
    StringJoiner seen = new StringJoiner(", ", "{", "}");
    counts.forEach((string, count) -> seen.add((string.isEmpty() ? "ε" : string) + ":" + count));
    return owned + " " + seen;
  }
}
