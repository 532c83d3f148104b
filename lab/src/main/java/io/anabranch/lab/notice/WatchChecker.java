package io.anabranch.lab.notice;

import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.SimulatedNode;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Clients that watch a key, read it, and later read it again in a transaction. The model is the
 * first read: a transaction that runs must find the key as it was then.
 */
final class WatchChecker implements Checker {
  private static final int WATCHES = 5;

  private static final class Watch {
    final Connection connection;
    final String key;
    final long endsAtMs;

    /** Null until the first read is answered. */
    @Nullable String content;

    boolean hasFailed;

    Watch(Connection connection, String key, long endsAtMs) {
      this.connection = connection;
      this.key = key;
      this.endsAtMs = endsAtMs;
    }
  }

  private final Stage stage;
  private final Timeline timeline;
  private final Writers writers;
  private final List<Watch> watches = new ArrayList<>();

  WatchChecker(Stage stage, Writers writers) {
    this.stage = stage;
    this.timeline = stage.timeline;
    this.writers = writers;
  }

  @Override
  public void step() {
    watches.removeIf(watch -> !watch.connection.isOpen() || watch.hasFailed);
    for (Watch watch : List.copyOf(watches)) {
      if (watch.content != null && watch.endsAtMs <= timeline.nowMs()) {
        watches.remove(watch);
        execute(watch);
      }
    }
    Connection connection = watches.size() < WATCHES ? stage.connectAnywhere() : null;
    if (connection != null) {
      watches.add(begin(connection, writers.drawKey()));
    }
  }

  /** The checks above would also pass if every transaction were refused. */
  @Override
  public void finish() {
    watches.stream()
        .filter(watch -> watch.content != null && !watch.hasFailed && watch.connection.isOpen())
        .forEach(this::execute);
    for (SimulatedNode node : stage.nodes) {
      String key = timeline.pick(Stage.PREFIXES) + "untouched";
      List<@Nullable Object> replies = new ArrayList<>();
      Connection connection = stage.connect(node);
      connection.ask(
          List.of("WATCH " + key, "MULTI", "GET " + key, "EXEC"),
          (index, reply) -> replies.add(reply));
      stage.await(connection::isFree, () -> "a transaction got no reply at " + node.name);
      Violation.require(
          replies.get(3) != null,
          Violation.Kind.STATE,
          () -> connection + " had its transaction refused, though nobody writes " + key);
    }
  }

  private Watch begin(Connection connection, String key) {
    Watch watch = new Watch(connection, key, timeline.nowMs() + timeline.random().nextInt(2500));
    connection.ask(
        List.of("WATCH " + key, Writers.readerOf(key) + " " + key),
        (index, reply) -> {
          watch.hasFailed |= Stage.isError(reply);
          watch.content = index == 1 ? Writers.contentOf(reply) : null;
        });
    return watch;
  }

  private void execute(Watch watch) {
    String key = watch.key;
    String last = timeline.chance(0.3) ? writers.drawWrite(key) : "EXISTS " + key;
    watch.connection.ask(
        List.of("MULTI", Writers.readerOf(key) + " " + key, last, "EXEC"),
        (index, reply) -> {
          if (index == 3 && reply instanceof List<?> replies && !Stage.isError(replies.get(0))) {
            stage.count("transactions run");
            String content = Writers.contentOf(replies.get(0));
            Violation.require(
                content.equals(watch.content),
                Violation.Kind.STATE,
                () ->
                    watch.connection
                        + " ran a transaction, though the watched "
                        + key
                        + " changed from "
                        + watch.content
                        + " to "
                        + content);
          } else if (index == 3 && reply == null) {
            stage.count("transactions refused");
          }
        });
  }
}
