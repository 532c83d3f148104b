package io.anabranch.server.node;

import io.anabranch.server.text.Printable;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;

/** Logs refused connections, so seldom that no stranger can flood the log. For one thread. */
final class Refusals {
  private static final long PERIOD_NANOS = TimeUnit.MINUTES.toNanos(10);
  private static final int MAX_LINES_PER_PERIOD = 20;

  private final Logger log;
  private final Set<String> logged = new HashSet<>();
  private long periodStartNanos = System.nanoTime();

  Refusals(Logger log) {
    this.log = log;
  }

  void note(String message) {
    if (System.nanoTime() - periodStartNanos > PERIOD_NANOS) {
      periodStartNanos = System.nanoTime();
      logged.clear();
    }
    if (logged.size() < MAX_LINES_PER_PERIOD && logged.add(message)) {
      log.warn(Printable.of(message));
    }
  }
}
