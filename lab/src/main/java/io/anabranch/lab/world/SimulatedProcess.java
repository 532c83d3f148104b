package io.anabranch.lab.world;

import io.anabranch.engine.Engine;
import io.anabranch.engine.host.Address;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One run of an engine on a {@link SimulatedNode}: its turns, its ticks and its pauses. */
public final class SimulatedProcess implements Endpoint {
  @Nullable Engine engine;
  boolean isAlive = true;
  boolean isReady;

  private final SimulatedNode node;
  private final Timeline timeline;
  private final Pace pace;
  private final Deque<Consumer<Engine>> deferred = new ArrayDeque<>();
  private boolean isTurnOpen;
  private boolean isPaused;

  SimulatedProcess(SimulatedNode node, Timeline timeline, Pace pace) {
    this.node = node;
    this.timeline = timeline;
    this.pace = pace;
  }

  @Override
  public Address address() {
    return node.address;
  }

  @Override
  public boolean isAlive() {
    return isAlive;
  }

  /** False while the engine recovers its folder, and for good if the process crashed then. */
  public boolean hasOpened() {
    return engine != null;
  }

  /** Whether it would answer a client now. */
  public boolean isServing() {
    return isAlive && isReady && !isPaused;
  }

  /** The engine, for looking at between turns, also after the process has ended. */
  public Engine engine() {
    return Objects.requireNonNull(engine);
  }

  @Override
  public void enter(Consumer<Engine> call) {
    execute(
        current -> {
          call.accept(current);
          openTurn();
          if (isAlive && node.endsTurnAfterEachCall()) {
            endTurn();
          }
        });
  }

  /** Ends the open turn now, if there is one, so that no later call shares it. */
  public void endTurn() {
    execute(
        current -> {
          if (isTurnOpen && commitTurn()) {
            openTurn();
          }
        });
  }

  /** Stops the process as SIGSTOP does. Its calls and its next tick wait for {@link #resume}. */
  public void pause(long durationMs) {
    isPaused = true;
    timeline.after(durationMs, this::resume);
  }

  public void resume() {
    isPaused = false;
    while (!isPaused && !deferred.isEmpty()) {
      execute(deferred.remove());
    }
  }

  void tick() {
    execute(
        current -> {
          node.beforeTick();
          if (isAlive) {
            timeline.after(current.tick() ? pace.earlyTickMs(timeline) : pace.tickMs(), this::tick);
            node.afterTurn();
          }
        });
  }

  private void openTurn() {
    if (!pace.groupsCalls()) {
      for (boolean more = true; more; ) {
        more = commitTurn();
      }
    } else if (!isTurnOpen) {
      isTurnOpen = true;
      timeline.after(0, this::endTurn);
    }
  }

  /** Returns whether the engine asks for another turn at once. */
  private boolean commitTurn() {
    isTurnOpen = false;
    boolean more = engine().endTurn();
    node.afterTurn();
    return more;
  }

  private void execute(Consumer<Engine> call) {
    if (isPaused) {
      deferred.add(call);
    } else if (isAlive) {
      try {
        call.accept(engine());
      } catch (Crash crash) {
        node.crash();
      }
    }
  }
}
