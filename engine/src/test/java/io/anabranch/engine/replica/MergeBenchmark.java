package io.anabranch.engine.replica;

import io.anabranch.engine.Microbenchmark;
import io.anabranch.engine.bytes.Bytes;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** The time for each key to merge two replicas that have both written all keys while apart. */
@State(Scope.Thread)
public class MergeBenchmark extends Microbenchmark {
  private static final int KEYS = 50_000;

  private Site sender;
  private Site receiver;

  @Setup(Level.Invocation)
  public void diverge() {
    sender = written(1);
    receiver = written(2);
  }

  @Benchmark
  @OperationsPerInvocation(KEYS)
  public long merge() {
    receiver.merge(sender);
    return receiver.replica.store().entryCount();
  }

  private static Site written(long origin) {
    Site site = new Site(origin);
    for (int i = 0; i < KEYS; i++) {
      site.keyspace.key(Bytes.of("key:" + i)).set(Bytes.of(new byte[64]));
      site.replica.endRecord();
    }
    site.replica.commit();
    return site;
  }
}
