package io.anabranch.lab.experiment.quorum;

import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;

/**
 * Hosts as one client sees them. The thesis replays traces that are not published, so this is its
 * synthetic network: a latency is a minimum and an exponential part, here each half the mean, and
 * messages are lost independently.
 *
 * @param downShare the chance that a host is down for a whole request
 */
record Internet(String name, List<Internet.Host> hosts, double downShare) {
  /** The loss is that of a request or its reply. */
  record Host(double meanMs, double loss) {
    long drawLatencyMs(SplittableRandom random) {
      return Math.round(meanMs / 2 * (1 + random.nextExponential()));
    }
  }

  /** The thesis's table 5.1: mean latency in milliseconds, and success in percent. */
  private static final double[][] MEASURED = {
    {0.59, 100},
    {18.50, 97.79},
    {24.50, 95.96},
    {24.96, 96.43},
    {26.64, 79.90},
    {39.88, 97.92},
    {51.86, 91.15},
    {52.56, 97.11},
    {57.68, 93.33},
    {107.88, 96.44},
    {162.35, 95.28},
    {215.97, 89.47},
    {219.13, 89.08},
    {228.96, 96.57},
    {263.68, 96.46},
    {298.57, 97.06},
    {353.09, 97.79},
    {404.54, 92.85},
    {1142.99, 84.63},
    {1312.32, 90.42},
    {1340.40, 88.97},
    {1525.78, 90.42},
    {1641.70, 91.33}
  };

  static Internet firstStudy() {
    return new Internet(
        "first study",
        Arrays.stream(MEASURED).map(row -> new Host(row[0], 1 - row[1] / 100)).toList(),
        0);
  }

  /**
   * Its hosts were up 87.5% of the time, and 80% of messages got through. The latencies are the
   * first's.
   */
  static Internet secondStudy() {
    return new Internet("second study", losing(1 - 0.8 / 0.875).hosts, 1 - 0.875);
  }

  static Internet losing(double loss) {
    return new Internet(
        "even loss", Arrays.stream(MEASURED).map(row -> new Host(row[0], loss)).toList(), 0);
  }
}
