package io.anabranch.engine.command;

import io.anabranch.engine.serial.Performer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One run of work apart from its connection, as its commands see it. */
final class Performance {
  final Performer.Occasion occasion;

  /** Whether it is one shard's part of a {@code FLUSHALL}. */
  final boolean isFlush;

  final List<Performer.Message> messages = new ArrayList<>();

  /** What the last blocking command would have waited for. */
  Performer.@Nullable Wait waits;

  /** Why one of its commands was refused for the state of this node, such as its memory. */
  @Nullable String refusal;

  Performance(Performer.Occasion occasion, boolean isFlush) {
    this.isFlush = isFlush;
    this.occasion = occasion;
  }
}
