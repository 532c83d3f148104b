package io.anabranch.engine.cell;

import io.anabranch.clocks.Dot;
import java.util.Comparator;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The parts of one key. A <em>part</em> is the content that was written under one birth, and it
 * expires at that birth's deadline. A key has several only if it was created concurrently.
 *
 * @param births those that some content expires with, whether or not a delete has taken them
 * @param hasUnnamed whether there is content from format 1, which lasts as long as the key
 */
public record Parts(Cell lifetime, List<Dot> births, boolean hasUnnamed) {
  /** Accepts the content that belongs to a part with a deadline before this time. */
  public static Predicate<Version> expiredBefore(Cell lifetime, long timeMs) {
    return version ->
        version instanceof Version.Content content
            && content.expiresWithBirth()
            && Lifetime.deadlineOf(lifetime, content.birth()) < timeMs;
  }

  /** Whether a version is this birth, one of its deadlines, or content that expires with it. */
  public static boolean belongsTo(Version version, Dot birth) {
    if (version instanceof Version.Content content) {
      return birth.equals(content.part());
    }
    return birth.equals(
        version instanceof Version.Deadline deadline ? deadline.birth() : version.dot());
  }

  /** When the last part expires. */
  public long deadlineMs() {
    long lastMs = hasUnnamed ? Lifetime.deadlineMs(lifetime) : Long.MIN_VALUE;
    for (Dot birth : births) {
      lastMs = Math.max(lastMs, deadlineOf(birth));
    }
    return lastMs;
  }

  /** The distinct deadlines of the parts that go before the last, in rising order. */
  public long[] earlierDeadlines() {
    long lastMs = deadlineMs();
    return births.stream()
        .mapToLong(this::deadlineOf)
        .filter(deadlineMs -> deadlineMs < lastMs)
        .distinct()
        .sorted()
        .toArray();
  }

  /**
   * The birth that new content joins. Of those that last equally long, one that no delete has taken
   * is preferred, since a late deadline for a deleted key must not govern a new one.
   */
  public @Nullable Dot longest() {
    Dot longest =
        births.stream()
            .max(
                Comparator.comparingLong(this::deadlineOf)
                    .thenComparing(birth -> Lifetime.isAlive(lifetime, birth))
                    .thenComparing(Comparator.reverseOrder()))
            .orElse(null);
    return longest != null && deadlineOf(longest) == deadlineMs()
        ? longest
        : Lifetime.rulingBirth(lifetime);
  }

  /** The births whose parts have a deadline before this time. */
  public List<Dot> expired(long timeMs) {
    return births.stream().filter(birth -> deadlineOf(birth) < timeMs).toList();
  }

  private long deadlineOf(Dot birth) {
    return Lifetime.deadlineOf(lifetime, birth);
  }
}
