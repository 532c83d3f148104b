package io.anabranch.lab.model;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The commands on one key, and a search for an order of them that explains every reply and keeps to
 * real time. The search is Wing and Gong's (1993), with a memory of the states that it has been in.
 */
public final class Register {
  /** Stands for a key that does not exist. */
  public static final String ABSENT = "";

  /** Stands between the elements of a list. */
  public static final String SEPARATOR = ",";

  private static final long OPEN = Long.MAX_VALUE;

  /**
   * One command. Until it is answered or refused, it may take effect at any later time, or never.
   */
  public static final class Step {
    private final String command;
    private final long startMs;
    private final UnaryOperator<String> effect;
    private final @Nullable String unique;
    private long endMs = OPEN;
    private @Nullable String found;
    private boolean isVoid;
    private UnaryOperator<String> shown = value -> value;
    private @Nullable Step previous;
    private int place = -1;

    private Step(
        String command, long startMs, @Nullable String unique, UnaryOperator<String> effect) {
      this.command = command;
      this.startMs = startMs;
      this.unique = unique;
      this.effect = effect;
    }

    /** Its reply shows only this much of the value. */
    public Step finding(UnaryOperator<String> part) {
      shown = part;
      return this;
    }

    /**
     * It was sent behind another on one connection. If both are answered, they ran in that order.
     */
    public Step after(@Nullable Step earlier) {
      previous = earlier;
      return this;
    }

    /** It took effect by now, on this value. */
    public void answer(long nowMs, String before) {
      endMs = nowMs;
      found = before;
    }

    /** It never takes effect. */
    public void refuse() {
      isVoid = true;
    }

    private boolean isNext(BitSet done) {
      Step earlier = previous;
      while (earlier != null && earlier.found == null) {
        earlier = earlier.previous;
      }
      return earlier == null || done.get(earlier.place);
    }

    @Override
    public String toString() {
      return command
          + " from "
          + startMs
          + (endMs == OPEN ? "" : " to " + endMs + " found '" + found + "'");
    }
  }

  private record Position(BitSet done, String value) {}

  private final List<Step> steps = new ArrayList<>();

  /**
   * Notes a command that has been sent.
   *
   * @param command equal for steps that do the same
   * @param unique the value that it writes, if it writes only that, and nothing else does
   */
  public Step begin(
      String command, long nowMs, @Nullable String unique, UnaryOperator<String> effect) {
    Step step = new Step(command, nowMs, unique, effect);
    steps.add(step);
    return step;
  }

  /** When the last command that found this value was sent; 0 if none did. */
  public long lastFoundAtMs(String value) {
    return finders(value).mapToLong(step -> step.startMs).max().orElse(0);
  }

  /** When the last command that found this value was answered; 0 if none did. */
  public long lastAnsweredAtMs(String value) {
    return finders(value).mapToLong(step -> step.endMs).max().orElse(0);
  }

  /** The first time at which a reply showed that this value had been written, if it ever was. */
  public long writtenByMs(String value) {
    return steps.stream()
        .filter(step -> value.equals(step.unique) || value.equals(step.found))
        .mapToLong(step -> step.endMs)
        .min()
        .orElse(OPEN);
  }

  public boolean isLinearizable() {
    Set<String> seen = new HashSet<>();
    for (Step step : steps) {
      seen.addAll(step.found == null ? List.of() : List.of(step.found.split(SEPARATOR, -1)));
    }
    // An open write whose value nobody saw explains nothing.
    List<Step> counted =
        steps.stream()
            .filter(
                step ->
                    !step.isVoid
                        && (step.endMs != OPEN
                            || step.unique == null
                            || seen.contains(step.unique)))
            .sorted(Comparator.comparingLong(step -> step.startMs))
            .toList();
    for (int i = 0; i < counted.size(); i++) {
      counted.get(i).place = i;
    }
    return search(counted, new Position(new BitSet(), ABSENT), new HashSet<>());
  }

  @Override
  public String toString() {
    return steps.stream().filter(step -> !step.isVoid).toList().toString();
  }

  private Stream<Step> finders(String value) {
    return steps.stream().filter(step -> value.equals(step.found));
  }

  private static boolean search(List<Step> steps, Position at, Set<Position> tried) {
    long firstEndMs = OPEN;
    for (int i = at.done.nextClearBit(0); i < steps.size(); i = at.done.nextClearBit(i + 1)) {
      firstEndMs = Math.min(firstEndMs, steps.get(i).endMs);
    }
    if (firstEndMs == OPEN || !tried.add(at)) {
      return firstEndMs == OPEN;
    }
    List<Integer> ready = new ArrayList<>();
    Set<String> openCommands = new HashSet<>();
    for (int i = at.done.nextClearBit(0);
        i < steps.size() && steps.get(i).startMs <= firstEndMs;
        i = at.done.nextClearBit(i + 1)) {
      Step step = steps.get(i);
      boolean changes = !step.effect.apply(at.value).equals(at.value);
      boolean fits = step.shown.apply(at.value).equals(step.found) && step.isNext(at.done);
      if (fits && !changes) {
        // Taking a read that fits can spoil no later choice.
        return search(steps, after(steps, at, i), tried);
      }
      if (fits) {
        ready.add(0, i);
      } else if (step.endMs == OPEN && changes && openCommands.add(step.command)) {
        ready.add(i);
      }
    }
    return ready.stream().anyMatch(index -> search(steps, after(steps, at, index), tried));
  }

  private static Position after(List<Step> steps, Position at, int index) {
    BitSet done = (BitSet) at.done.clone();
    done.set(index);
    return new Position(done, steps.get(index).effect.apply(at.value));
  }
}
