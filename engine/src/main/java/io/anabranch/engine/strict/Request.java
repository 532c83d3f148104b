package io.anabranch.engine.strict;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.serial.Performer;
import io.anabranch.engine.serial.Work;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A client's work, which waits for a quorum. */
public final class Request {
  /** Has the last word just before the work runs. */
  public interface Guard {
    /**
     * Null to let it run, or else its outcome. {@code isChanged} knows the keys that earlier work
     * of the same round wrote.
     */
    Performer.@Nullable Result veto(Predicate<Bytes> isChanged);
  }

  final Work work;
  final boolean mayWrite;
  final Guard guard;
  final Performer performer;
  long givesUpAtMs;

  private final Consumer<Performer.Result> done;
  private Performer.@Nullable Result result;

  /** {@code done} is called once, when all that the result tells of is in this node's replica. */
  public Request(
      Work work,
      boolean mayWrite,
      Guard guard,
      Performer performer,
      Consumer<Performer.Result> done) {
    this.performer = performer;
    this.work = work;
    this.mayWrite = mayWrite;
    this.guard = guard;
    this.done = done;
  }

  /** Null until it is over. */
  public Performer.@Nullable Result result() {
    return result;
  }

  public boolean isOver() {
    return result != null;
  }

  void finish(Performer.Result outcome) {
    if (result == null) {
      result = outcome;
      done.accept(outcome);
    }
  }
}
