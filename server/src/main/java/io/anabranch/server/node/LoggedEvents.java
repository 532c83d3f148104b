package io.anabranch.server.node;

import io.anabranch.engine.host.Events;
import io.anabranch.server.text.Printable;
import java.util.concurrent.CompletableFuture;
import org.slf4j.Logger;

/** Writes the engine's events to the log, one line each. */
record LoggedEvents(
    Logger log,
    String readyMessage,
    CompletableFuture<Boolean> whenReady,
    CompletableFuture<String> whenFailed)
    implements Events {
  @Override
  public void info(String message) {
    log.info(Printable.of(message));
  }

  @Override
  public void warn(String message) {
    log.warn(Printable.of(message));
  }

  @Override
  public void defect(String message, RuntimeException cause) {
    log.error(Printable.of(message), cause);
  }

  @Override
  public void ready() {
    info(readyMessage);
    whenReady.complete(true);
  }

  @Override
  public void fatal(String reason) {
    whenFailed.complete(reason);
  }
}
