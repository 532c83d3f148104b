package io.anabranch.engine.resp;

import io.anabranch.engine.Microbenchmark;
import io.anabranch.engine.bytes.ByteWriter;
import java.util.List;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.infra.Blackhole;

/** The time to split one pipelined {@code SET} with a 64-byte value into words. */
@State(Scope.Thread)
public class ParserBenchmark extends Microbenchmark {
  private static final int REQUESTS = 32;

  private final RequestParser parser = new RequestParser(1 << 20);
  private final ByteWriter input = new ByteWriter();

  @Setup
  public void write() {
    for (int i = 0; i < REQUESTS; i++) {
      input.write(
          ReplyReader.request(List.of("SET", String.format("key:%012d", i), "v".repeat(64))));
    }
  }

  @Benchmark
  @OperationsPerInvocation(REQUESTS)
  public void parse(Blackhole sink) {
    for (int at = 0; at < input.size(); at = parser.end()) {
      sink.consume(parser.parse(input.array(), at, input.size()));
    }
  }
}
