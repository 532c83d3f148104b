package io.anabranch.server.tool;

import java.time.Duration;
import me.tongfei.progressbar.DelegatingProgressBarConsumer;
import me.tongfei.progressbar.ProgressBar;
import me.tongfei.progressbar.ProgressBarBuilder;
import me.tongfei.progressbar.ProgressBarStyle;
import org.jspecify.annotations.Nullable;

/** A progress bar on standard error, which appears once the work has taken a while. */
public final class Progress implements AutoCloseable {
  private static final long SHOW_AFTER_NANOS = 1_000_000_000;
  private static final int STEPS = 100;
  private static final int WIDTH = 79;

  private final String task;
  private final long startedAtNanos = System.nanoTime();
  private @Nullable ProgressBar bar;

  public Progress(String task) {
    this.task = task;
  }

  @SuppressWarnings(
      "SystemConsoleNull") // Java 22 to 24 always have one; a log then gets carriage returns.
  public void show(long done, long total) {
    if (bar == null && System.nanoTime() - startedAtNanos >= SHOW_AFTER_NANOS && done < total) {
      ProgressBarBuilder builder =
          new ProgressBarBuilder()
              .setTaskName(task)
              .setInitialMax(STEPS)
              .setStyle(ProgressBarStyle.ASCII)
              .hideEta()
              .startsFrom(
                  STEPS * done / total, Duration.ofNanos(System.nanoTime() - startedAtNanos));
      if (System.console() == null) {
        // A log gets a line now and then, and no carriage returns.
        builder
            .setUpdateIntervalMillis(3000)
            .setConsumer(new DelegatingProgressBarConsumer(System.err::println, WIDTH));
      } else {
        builder.setUpdateIntervalMillis(200);
      }
      bar = builder.build();
    }
    if (bar != null) {
      bar.stepTo(Math.max(bar.getCurrent(), STEPS * done / Math.max(1, total)));
    }
  }

  @Override
  public void close() {
    if (bar != null) {
      bar.close();
    }
  }
}
