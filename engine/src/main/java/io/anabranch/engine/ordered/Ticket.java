package io.anabranch.engine.ordered;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.Bytes;
import org.jspecify.annotations.Nullable;

/** A connection's claim on the final reply to its last write. */
public final class Ticket {
  final @Nullable Dot write;
  private Bytes reply;
  private boolean isFinal;

  /** {@code write} is null if the reply is final already. */
  Ticket(@Nullable Dot write, Bytes reply) {
    this.write = write;
    this.reply = reply;
    this.isFinal = write == null;
  }

  public boolean isFinal() {
    return isFinal;
  }

  public Bytes reply() {
    return reply;
  }

  void settle(Bytes finalReply) {
    reply = finalReply;
    isFinal = true;
  }
}
