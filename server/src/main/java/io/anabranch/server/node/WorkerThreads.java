package io.anabranch.server.node;

import io.anabranch.engine.host.Workers;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/**
 * The threads of {@code --workers}. The engine's own is the first, and each takes the same shards
 * every time.
 */
final class WorkerThreads implements Workers {
  private final List<ExecutorService> others = new ArrayList<>();

  WorkerThreads(int count) {
    DefaultThreadFactory threads = new DefaultThreadFactory("worker", true);
    for (int i = 1; i < count; i++) {
      others.add(Executors.newSingleThreadExecutor(threads));
    }
  }

  @Override
  public int count() {
    return others.size() + 1;
  }

  @Override
  public void runAll(List<Runnable> shares) {
    CompletableFuture<?>[] running = new CompletableFuture<?>[others.size()];
    Arrays.setAll(running, i -> CompletableFuture.runAsync(shares.get(i + 1), others.get(i)));
    try {
      shares.get(0).run();
    } finally {
      await(CompletableFuture.allOf(running));
    }
  }

  void close() {
    others.forEach(ExecutorService::shutdown);
  }

  /** An error, such as a full heap, is to stop the engine as it would on its own thread. */
  private static void await(CompletableFuture<?> all) {
    try {
      all.join();
    } catch (CompletionException problem) {
      if (problem.getCause() instanceof Error error) {
        throw error;
      }
      throw problem;
    }
  }
}
