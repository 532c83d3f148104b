package io.anabranch.engine.command;

import java.util.function.Consumer;

/**
 * One row of the command table.
 *
 * @param name in lower case; a subcommand is {@code parent|child}
 * @param arity the number of words, the name included; if negative, the least number
 */
public record Command(String name, int arity, Outcome outcome, Consumer<Call> handler) {
  boolean accepts(int words) {
    return arity >= 0 ? words == arity : words >= -arity;
  }
}
