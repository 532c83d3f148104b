package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;

/**
 * One row of the command table.
 *
 * @param name in lower case; a subcommand is {@code parent|child}
 * @param arity the number of words, the name included; if negative, the least number
 */
public record Command(
    String name, int arity, Outcome outcome, Consumer<Call> handler, Keys keys, Set<Trait> traits) {
  /** What sets a command apart from most. */
  public enum Trait {
    /** Its second word names a subcommand. */
    CONTAINER,
    NO_SCRIPT,
    NO_MULTI,
    /** It runs at once within MULTI. */
    NOT_QUEUED,
    WHILE_SUBSCRIBED,
    BLOCKING,
    /** A few words may remove so much that it takes several turns, which a worker cannot do. */
    REMOVES_RANGES,
    /** It writes, or publishes, only through what it is given to run. */
    MAY_WRITE
  }

  static Command row(
      String name, int arity, Outcome outcome, Keys keys, Consumer<Call> handler, Trait... traits) {
    Set<Trait> set = EnumSet.noneOf(Trait.class);
    set.addAll(List.of(traits));
    return new Command(name, arity, outcome, handler, keys, set);
  }

  /** A command whose first argument is its one key. */
  static Command onKey(String name, int arity, Outcome outcome, Consumer<Call> handler) {
    return row(name, arity, outcome, Keys.FIRST, handler);
  }

  static Command keyless(
      String name, int arity, Outcome outcome, Consumer<Call> handler, Trait... traits) {
    return row(name, arity, outcome, Keys.NONE, handler, traits);
  }

  static Command container(String name, Outcome outcome) {
    return keyless(
        name,
        -2,
        outcome,
        call -> {
          throw call.unknownSubcommand();
        },
        Trait.CONTAINER);
  }

  static Consumer<Call> refusing(String error) {
    return call -> {
      throw new CommandException(error);
    };
  }

  public boolean is(Trait trait) {
    return traits.contains(trait);
  }

  /**
   * Empty where their count makes no sense; the command itself refuses that before it touches any.
   */
  List<Bytes> keysIn(List<Bytes> words) {
    return Objects.requireNonNullElse(keys.in(words), List.of());
  }

  boolean accepts(int words) {
    return arity >= 0 ? words == arity : words >= -arity;
  }
}
