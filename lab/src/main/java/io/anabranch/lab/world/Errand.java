package io.anabranch.lab.world;

import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A client that sends one command at a time to a process, and hears each reply in a later turn. */
public final class Errand {
  private static final long POLL_MS = 5;

  private final Timeline timeline;
  private final Endpoint process;
  private @Nullable ClientEnd connection;
  private boolean hungUp;

  public Errand(Timeline timeline, Endpoint process) {
    this.timeline = timeline;
    this.process = process;
  }

  /** {@code answered} is never called if the process ends first. */
  public void ask(List<String> words, Consumer<@Nullable Object> answered) {
    process.enter(
        engine -> {
          if (!hungUp) {
            connection = connection != null ? connection : new ClientEnd(engine);
            connection.request(words);
            poll(connection, answered);
          }
        });
  }

  /** Asks, and hangs up after the reply. */
  public void askOnce(List<String> words, Consumer<@Nullable Object> answered) {
    ask(
        words,
        reply -> {
          hangUp();
          answered.accept(reply);
        });
  }

  public void hangUp() {
    ClientEnd open = hungUp ? null : connection;
    hungUp = true;
    if (open != null) {
      process.enter(engine -> open.hangUp());
    }
  }

  private void poll(ClientEnd end, Consumer<@Nullable Object> answered) {
    timeline.after(
        POLL_MS,
        () -> {
          if (end.hasReply() && !hungUp) {
            answered.accept(end.takeReply());
          } else if (process.isAlive() && !hungUp) {
            poll(end, answered);
          }
        });
  }
}
