package io.anabranch.clocks;

import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One replica's concurrent values of one item, each under a {@link DottedVersionVector}. Immutable.
 *
 * <p>A client reads {@link #values} together with {@link #context}, and gives that context back
 * with its write, at any replica. The write replaces just what was read. A replica that loses its
 * state must take a new origin, or it would give out a dot again.
 *
 * @param <V> the type of the values
 */
public final class Siblings<V> {
  /**
   * One of the concurrent values.
   *
   * @param <V> the type of the value
   * @param clock its dot, and what its writer had read
   * @param value what was written
   */
  public record Sibling<V>(DottedVersionVector clock, V value) {}

  private final List<Sibling<V>> all;

  private Siblings(List<Sibling<V>> all) {
    this.all = all;
  }

  /** An item that was never written. */
  public static <V> Siblings<V> empty() {
    return new Siblings<>(List.of());
  }

  /** An item again, from what {@link #all} gave before it was stored or sent. */
  public static <V> Siblings<V> of(Collection<Sibling<V>> siblings) {
    Map<Dot, Sibling<V>> byDot = new TreeMap<>();
    VersionVector replaced = new VersionVector();
    for (Sibling<V> sibling : siblings) {
      byDot.put(sibling.clock.dot(), sibling);
      replaced.join(sibling.clock.past());
    }
    byDot.keySet().removeIf(replaced::covers);
    return new Siblings<>(List.copyOf(byDot.values()));
  }

  /** The values with their clocks, in the order of their dots. */
  public List<Sibling<V>> all() {
    return all;
  }

  /** The values, in the order of their dots. */
  public List<V> values() {
    return all.stream().map(Sibling::value).toList();
  }

  /** Stands for all these values, and for all that they replaced. */
  public VersionVector context() {
    VersionVector context = new VersionVector();
    for (Sibling<V> sibling : all) {
      context.join(sibling.clock.past());
      context.raise(sibling.clock.dot().origin(), sibling.clock.dot().counter());
    }
    return context;
  }

  /**
   * Writes a value at this replica.
   *
   * @param origin this replica's number, which no other may use
   * @param read the whole {@link #context} of a read; an empty vector replaces nothing
   */
  public Siblings<V> put(long origin, VersionVector read, V value) {
    Dot dot = new Dot(origin, Math.addExact(Math.max(context().get(origin), read.get(origin)), 1));
    return join(new Siblings<>(List.of(new Sibling<>(new DottedVersionVector(dot, read), value))));
  }

  /** The values of both replicas, without those that either has replaced. */
  public Siblings<V> join(Siblings<V> other) {
    return of(Stream.concat(all.stream(), other.all.stream()).toList());
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Siblings<?> that && all.equals(that.all);
  }

  @Override
  public int hashCode() {
    return all.hashCode();
  }

  @Override
  public String toString() {
    return all.toString();
  }
}
