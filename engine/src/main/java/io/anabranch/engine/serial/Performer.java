package io.anabranch.engine.serial;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Chance;
import io.anabranch.engine.keyspace.Keyspace;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Runs work through the one command table. */
public interface Performer {
  /**
   * The circumstances of one run.
   *
   * @param chance null unless the work may run again
   * @param isFirst false for a write that was accepted earlier, and so is refused for no state of
   *     this node
   */
  record Occasion(long timeMs, @Nullable Chance chance, boolean isFirst) {}

  /** What a blocking command that found nothing would wait for; 0 is no timeout. */
  record Wait(List<Bytes> keys, CellKind kind, long timeoutMs) {}

  /** A message for a channel, which has not been published. */
  record Message(Bytes channel, Bytes text) {}

  /** What came of a run. Its bytes are its own. */
  record Result(Bytes reply, boolean wrote, List<Message> messages, @Nullable Wait waits) {
    public static Result of(String reply) {
      return new Result(Bytes.of(reply + "\r\n"), false, List.of(), null);
    }

    /** Whether it did nothing but fail, or find that it has to wait. */
    public boolean isVoid() {
      return !wrote && (waits != null || reply.at(0) == '-');
    }
  }

  /** It adds to the replica's current record, and leaves that open. Errors are replies. */
  Result perform(Work work, Keyspace keyspace, Occasion occasion);
}
