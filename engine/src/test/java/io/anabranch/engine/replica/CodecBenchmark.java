package io.anabranch.engine.replica;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.Microbenchmark;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Version.Value;
import java.util.ArrayList;
import java.util.List;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.infra.Blackhole;

/** The time to encode one {@code SET} into a batch with its checksum, and to decode it. */
@State(Scope.Thread)
public class CodecBenchmark extends Microbenchmark {
  private static final int WRITES = 500;

  private final List<Effect> effects = new ArrayList<>();
  private final ByteWriter buffer = new ByteWriter();
  private final ByteWriter frames = new ByteWriter();
  private Bytes frame;

  @Setup
  public void write() {
    for (int i = 0; i < WRITES; i++) {
      Value value = new Value(new Dot(1, 1 + 2L * i), 0, Bytes.of(new byte[64]));
      effects.add(
          new Effect.SetPlain(
              Bytes.of(String.format("key:%012d", i)), new Dot(2, 1_000_000 + i), value));
    }
    frame = encode().frame().copy();
  }

  @Benchmark
  @OperationsPerInvocation(WRITES)
  public Batch encode() {
    buffer.clear();
    frames.clear();
    BatchWriter batch = new BatchWriter(1, new Dot(1, 1), 0, buffer);
    effects.forEach(effect -> batch.add(effect, false));
    return batch.seal(2 * WRITES, new VersionVector(), frames);
  }

  @Benchmark
  @OperationsPerInvocation(WRITES)
  public void decode(Blackhole sink) {
    Batch.parse(frame).forEachEffect(sink::consume);
  }
}
