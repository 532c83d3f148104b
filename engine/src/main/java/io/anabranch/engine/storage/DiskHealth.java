package io.anabranch.engine.storage;

import io.anabranch.engine.host.Host;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Whether writes are being refused, and why. After a failure the disk is tried again and again. */
public final class DiskHealth {
  private static final long RETRY_AFTER_MS = 100;
  private static final long WARN_EVERY_MS = 60_000;

  private final Host host;
  private @Nullable String refusal;
  private boolean failing;
  private boolean warned;
  private long retryAtMs;
  private long warnAtMs = Long.MIN_VALUE;
  private long failures;

  DiskHealth(Host host) {
    this.host = host;
  }

  /** Why writes are refused right now, or null if they are not. */
  public @Nullable String refusal() {
    return refusal;
  }

  /** Whether the last attempt to write failed. */
  public boolean isFailing() {
    return failing;
  }

  long failures() {
    return failures;
  }

  void failed(IOException problem) {
    long nowMs = host.clock().monotonicMs();
    refusal = String.valueOf(problem.getMessage());
    retryAtMs = nowMs + RETRY_AFTER_MS;
    failing = true;
    failures++;
    if (nowMs >= warnAtMs) {
      warnAtMs = nowMs + WARN_EVERY_MS;
      warned = true;
      host.events().warn("The disk failed, so writes are refused until it recovers: " + refusal);
    }
  }

  boolean isRetryDue() {
    return refusal != null && host.clock().monotonicMs() >= retryAtMs;
  }

  void tryAgain() {
    refusal = null;
  }

  void succeeded() {
    failing = false;
    if (warned) {
      warned = false;
      host.events().info("The disk takes writes again");
    }
  }
}
