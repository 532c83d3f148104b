package io.anabranch.server.cli;

import io.anabranch.server.load.Benchmark;
import io.anabranch.server.load.Measurement;
import io.anabranch.server.load.Mix;
import io.anabranch.server.text.Printable;
import io.anabranch.server.tool.Endpoint;
import java.io.IOException;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import org.HdrHistogram.Histogram;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code anabranch bench}. */
@Command(
    name = "bench",
    description = {
      "Runs the YCSB mixes, with Zipf keys, against any server that speaks Redis's protocol.",
      "It writes keys under a fresh prefix, and deletes them afterwards."
    },
    showDefaultValues = true,
    sortOptions = false)
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class BenchCommand implements Callable<Integer> {
  private static final List<Double> PERCENTILES = List.of(50.0, 90.0, 99.0, 99.9, 99.99, 100.0);
  private static final String HEADER =
      "             p50      p90      p99    p99.9   p99.99      max";

  @Spec private CommandSpec spec;
  @Mixin private NodeAddress node;

  @Parameters(
      paramLabel = "MIX",
      defaultValue = "A,B,C",
      split = ",",
      description = "A has 50%% reads, B 95%% and C 100%%; the rest are updates.")
  private List<Mix> mixes;

  @Option(
      names = "--rate",
      paramLabel = "N",
      defaultValue = "0",
      description = "Requests a second over all connections; 0 is flat out.")
  private long rate;

  @Option(
      names = "--duration",
      paramLabel = "TIME",
      defaultValue = "10s",
      description = "How long each mix is measured.")
  private Duration duration;

  @Option(
      names = "--warm-up",
      paramLabel = "TIME",
      defaultValue = "3s",
      description = "How long it runs before that.")
  private Duration warmUp;

  @Option(
      names = "--keys",
      paramLabel = "N",
      defaultValue = "1000000",
      description = "How many keys there are.")
  private int keys;

  @Option(
      names = "--value-size",
      paramLabel = "SIZE",
      defaultValue = "64",
      converter = Values.Size.class,
      description = "The bytes of each value.")
  private long valueBytes;

  @Option(
      names = "--connections",
      paramLabel = "N",
      defaultValue = "50",
      description = "How many connections share the load.")
  private int connections;

  @Option(
      names = "--pipeline",
      paramLabel = "N",
      defaultValue = "1",
      description = "The most unanswered requests on one connection.")
  private int depth;

  @Override
  public Integer call() throws IOException {
    checkFlags();
    Endpoint server = node.endpoint();
    // This tells a wrong address or password before any key is written.
    server
        .connect(
            "a server",
            "start it, or give its --host and --port",
            "give it by --password-file or ANABRANCH_PASSWORD")
        .close();
    String prefix = "bench:" + HexFormat.of().toHexDigits(new SecureRandom().nextInt()) + ":";
    print(
        "%,d keys of %,d bytes under %s at %s",
        keys, valueBytes, prefix, Printable.of(server.toString()));
    print(
        "%d connections, pipelines of %d, %s. Latencies are in milliseconds.",
        connections,
        depth,
        rate == 0 ? "flat out" : String.format(Locale.ROOT, "%,d requests a second", rate));
    try {
      new Benchmark(server, keys, (int) valueBytes, connections, depth, rate, warmUp, duration)
          .run(prefix, mixes, this::report);
    } catch (IOException problem) {
      throw new IOException(
          "the benchmark of "
              + server
              + " failed: "
              + problem.getMessage()
              + "; any keys left under "
              + prefix
              + " can be deleted",
          problem);
    }
    return ExitCode.OK;
  }

  private void checkFlags() {
    requireWithin("--rate", rate, 0, 1_000_000_000);
    requireWithin("--keys", keys, 1, 1_000_000_000);
    requireWithin("--value-size", valueBytes, 0, 16 << 20);
    requireWithin("--connections", connections, 1, 10_000);
    requireWithin("--pipeline", depth, 1, 10_000);
    requireWithin(
        "--duration, in milliseconds,", duration.toMillis(), 1, Duration.ofDays(7).toMillis());
    requireWithin(
        "--warm-up, in milliseconds,", warmUp.toMillis(), 0, Duration.ofDays(7).toMillis());
    requireWithin(
        "--connections times --pipeline times --value-size",
        valueBytes * connections * depth,
        0,
        256 << 20);
  }

  private void requireWithin(String flag, long value, long least, long most) {
    if (value < least || value > most) {
      throw new ParameterException(
          spec.commandLine(),
          String.format(Locale.ROOT, "%s must be from %,d to %,d", flag, least, most));
    }
  }

  private void report(Mix mix, Measurement measured) {
    print(
        "%n%s, %d%% reads: %,.0f requests a second%n%s",
        mix, mix.readPercent, measured.perSecond(), HEADER);
    printLatencies("read", measured.reads());
    printLatencies("update", measured.writes());
    if (measured.unsent() > measured.answered() / 100) {
      print("The rate was not reached: %,d requests were due and never sent.", measured.unsent());
    }
    if (measured.misses() > 0) {
      print("%,d reads found no value; the server may be evicting keys.", measured.misses());
    }
  }

  private void printLatencies(String kind, Histogram micros) {
    if (micros.getTotalCount() > 0) {
      print(
          "%-7s%s",
          kind,
          PERCENTILES.stream()
              .map(
                  each ->
                      String.format(
                          Locale.ROOT, "%9.2f", micros.getValueAtPercentile(each) / 1000.0))
              .collect(Collectors.joining()));
    }
  }

  @SuppressWarnings("AnnotateFormatMethod") // Error Prone's annotations are no dependency.
  private void print(String format, Object... values) {
    spec.commandLine().getOut().println(String.format(Locale.ROOT, format, values));
  }
}
