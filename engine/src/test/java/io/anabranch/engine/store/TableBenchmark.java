package io.anabranch.engine.store;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.Microbenchmark;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Words;
import io.anabranch.engine.cell.Version.Value;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.infra.Blackhole;

/** The time to find, or to overwrite, one random key, in the cache and far beyond it. */
@State(Scope.Thread)
public class TableBenchmark extends Microbenchmark {
  private static final Bytes VALUE = Bytes.of(new byte[64]);

  @Param({"10000", "1000000"})
  public int keys;

  private final Store store = new Store(1);
  private final SplittableRandom random = new SplittableRandom(1);
  private final Bytes[] group = new Bytes[Prefetch.MAX_KEYS];
  private long counter = 1;

  @Setup
  public void fill() {
    Arrays.setAll(group, i -> Bytes.of(new byte[16]));
    for (int number = 0; number < keys; number++) {
      Words.putLong(group[0].array(), 0, number);
      write(group[0]);
      store.commit();
    }
  }

  @Benchmark
  @OperationsPerInvocation(Prefetch.MAX_KEYS)
  public void find(Blackhole sink) {
    choose(false);
    for (Bytes key : group) {
      sink.consume(store.find(key).plainValue());
    }
  }

  @Benchmark
  @OperationsPerInvocation(Prefetch.MAX_KEYS)
  public void findPrefetched(Blackhole sink) {
    choose(true);
    for (Bytes key : group) {
      sink.consume(store.find(key).plainValue());
    }
  }

  @Benchmark
  @OperationsPerInvocation(Prefetch.MAX_KEYS)
  public void overwritePrefetched() {
    choose(true);
    for (Bytes key : group) {
      write(key);
    }
    store.commit();
  }

  private void choose(boolean prefetched) {
    for (Bytes key : group) {
      Words.putLong(key.array(), 0, random.nextInt(keys));
      if (prefetched) {
        store.prefetch().add(key, Bytes.EMPTY);
      }
    }
    store.prefetch().run();
  }

  private void write(Bytes key) {
    counter += 2;
    store.writePlain(store.find(key), new Value(new Dot(1, counter), 0, VALUE));
  }
}
