package io.anabranch.server.node;

import io.anabranch.engine.Engine;
import io.netty.channel.EventLoop;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The engine's thread. Whatever enters the engine comes through {@link #enter}, and a turn ends
 * after Netty has read every connection that was ready, so that one append serves them all.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Every task reports its own failure.
final class Loop {
  private final EventLoop thread;
  private final Consumer<Throwable> crashed;
  private final Runnable endTurn = this::endTurn;
  private @Nullable Engine engine;
  private boolean turnOpen;

  /** {@code crashed} hears of an exception after which the engine's state cannot be trusted. */
  Loop(EventLoop thread, Consumer<Throwable> crashed) {
    this.thread = thread;
    this.crashed = crashed;
  }

  EventLoop thread() {
    return thread;
  }

  void start(Engine opened) {
    engine = opened;
    tick();
  }

  /** After this nothing enters the engine; returns it unless it had stopped or crashed before. */
  @Nullable Engine stop() {
    Engine stopped = engine;
    engine = null;
    return stopped;
  }

  /** Runs a call into the engine now; on the engine's thread only. */
  void enter(Consumer<Engine> call) {
    guarded(
        current -> {
          call.accept(current);
          if (!turnOpen) {
            turnOpen = true;
            thread.execute(endTurn);
          }
        });
  }

  /** Runs a call into the engine later; from any thread. */
  void post(Runnable call) {
    try {
      thread.execute(() -> enter(current -> call.run()));
    } catch (RejectedExecutionException stopped) {
      // The server has stopped, and nobody waits for the result.
    }
  }

  private void endTurn() {
    turnOpen = false;
    guarded(
        current -> {
          if (current.endTurn() && !turnOpen) {
            turnOpen = true;
            // Unlike a plain task, a scheduled one lets Netty look at the sockets first.
            thread.schedule(endTurn, 0, TimeUnit.MILLISECONDS);
          }
        });
  }

  private void tick() {
    guarded(
        current ->
            thread.schedule(
                this::tick, current.tick() ? 0 : Engine.TICK_MS, TimeUnit.MILLISECONDS));
  }

  private void guarded(Consumer<Engine> call) {
    try {
      if (engine != null) {
        call.accept(engine);
      }
    } catch (RuntimeException | Error problem) {
      engine = null;
      crashed.accept(problem);
    }
  }
}
