package io.anabranch.server.load;

import io.anabranch.server.tool.Endpoint;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.function.BiConsumer;

/**
 * Loads keys into a server, runs mixes on them, and deletes them.
 *
 * @param depth the most requests that await their replies on one connection
 * @param perSecond the rate over all connections, or 0 for flat out
 */
public record Benchmark(
    Endpoint server,
    int keys,
    int valueBytes,
    int connections,
    int depth,
    long perSecond,
    Duration warmUp,
    Duration length) {
  private static final int LOAD_CONNECTIONS = 4;
  private static final int LOAD_BYTES = 64 << 10;
  private static final int MAX_LOAD_DEPTH = 256;

  /** The keys are the prefix and a number. If this throws, some of them may be left. */
  public void run(String prefix, List<Mix> mixes, BiConsumer<Mix, Measurement> results)
      throws IOException {
    Dataset data = new Dataset(prefix, keys, valueBytes);
    try (Driver driver = new Driver(server, connections, depth)) {
      forEachKey(data.creating());
      for (Mix mix : mixes) {
        driver.run(data.mixed(mix), lasting(warmUp));
        results.accept(mix, driver.run(data.mixed(mix), lasting(length)));
      }
    }
    forEachKey(data.deleting());
  }

  private Schedule lasting(Duration time) {
    return new Schedule(perSecond, time.toNanos(), Long.MAX_VALUE);
  }

  private void forEachKey(Requests requests) throws IOException {
    int loadDepth = Math.min(MAX_LOAD_DEPTH, 1 + LOAD_BYTES / (1 + valueBytes));
    try (Driver driver = new Driver(server, LOAD_CONNECTIONS, loadDepth)) {
      driver.run(requests, Schedule.flatOut(keys));
    }
  }
}
