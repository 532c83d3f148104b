package io.anabranch.lab.simulation;

import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A guarantee did not hold. An error, so that no handler in the engine can swallow it. */
public final class Violation extends Error {
  /** What was broken. */
  public enum Kind {
    /** A node's keys, or a reply, differ from the model's. */
    STATE,
    CAUSALITY,
    DURABILITY,
    /** The replies in an ordered or a strict scope fit no one order of the commands. */
    ORDER,
    /** A key was reclaimed while a member could still extend it. */
    EXPIRY,
    /** The nodes did not get level after healing. */
    CONVERGENCE,
    /** Metadata did not drain. */
    FLOOR,
    /** Healthy links carried more than they should. */
    COST,
    /** The engine threw, gave up, or refused a sound folder. */
    FAILURE
  }

  private final Kind kind;

  public Violation(Kind kind, String message) {
    super(kind + ": " + message);
    this.kind = kind;
  }

  public Kind kind() {
    return kind;
  }

  /** Null if the run ends well. Any exception counts as a failure. */
  public static @Nullable Violation thrownBy(Runnable run) {
    try {
      run.run();
      return null;
    } catch (Violation found) {
      return found;
    } catch (RuntimeException | AssertionError thrown) {
      Violation violation = new Violation(Kind.FAILURE, thrown.toString());
      violation.initCause(thrown);
      return violation;
    }
  }

  public static void require(boolean condition, Kind kind, Supplier<String> otherwise) {
    if (!condition) {
      throw new Violation(kind, otherwise.get());
    }
  }
}
