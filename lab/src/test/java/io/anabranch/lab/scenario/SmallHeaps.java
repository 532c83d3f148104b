package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.host.Limits;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** What the tests of full heaps share. */
final class SmallHeaps {
  static final Limits LARGE = Limits.forHeap(4L << 30, Limits.DEFAULT_LOG_BYTES);

  /** Its data may take 1 MB, which is some 900 of the values that {@link #load} writes. */
  static final Limits SMALL = Limits.forHeap(4 << 20, Limits.DEFAULT_LOG_BYTES);

  private SmallHeaps() {}

  static TestNode join(TestCluster cluster, String name, Limits limits) {
    cluster.limits = limits;
    return cluster.join(name);
  }

  /** Sets so many keys to values of 1 KB, and returns the replies. */
  static List<Object> load(TestCluster cluster, TestNode node, String prefix, int count) {
    return run(node, count, i -> "SET " + prefix + i + " " + cluster.noise(1000));
  }

  /** Runs so many commands in short pipelines, and returns the replies. */
  static List<Object> run(TestNode node, int count, IntFunction<String> command) {
    return IntStream.iterate(0, from -> from < count, from -> from + 20)
        .mapToObj(
            from -> IntStream.range(from, Math.min(count, from + 20)).mapToObj(command).toList())
        .flatMap(lines -> node.pipeline(lines).stream())
        .toList();
  }

  /** Runs the commands in turn until one gets {@code OOM}; returns how many were taken. */
  static int fill(TestNode node, IntFunction<String> command) {
    for (int from = 0; from < 200_000; from += 20) {
      List<Object> replies =
          node.pipeline(IntStream.range(from, from + 20).mapToObj(command).toList());
      for (int i = 0; i < replies.size(); i++) {
        if (String.valueOf(replies.get(i)).startsWith("OOM")) {
          return from + i;
        }
      }
    }
    throw new AssertionError("no write was refused");
  }

  static boolean isPaused(TestNode node) {
    return node.engine().folder().heap().pauses().count() > 0;
  }

  static void assertWithinItsHeap(TestNode node) {
    assertThat(node.stat("heap_data")).isLessThanOrEqualTo(SMALL.dataBytes() * 17 / 16);
  }
}
