package io.anabranch.engine.transfer;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.replica.Effect;
import io.anabranch.engine.replica.Replica;
import java.util.ArrayList;
import java.util.List;

/** Estimates how many bytes of a stretch of writes are still in the store, from an even sample. */
final class Survivors {
  private static final int MAX_SAMPLES = 256;
  private static final int MAX_SAMPLED_NAME_BYTES = 4096;
  private static final int VERSION_BYTES = 8;

  private record Sample(Bytes key, CellId id, Dot dot, long bytes) {}

  private List<Sample> samples = new ArrayList<>();
  private long strideBytes = 1;
  private long unsampledBytes;

  void add(Effect effect) {
    if (effect instanceof Effect.SetPlain set) {
      add(set.key(), CellId.STRING, set.value());
    } else if (effect instanceof Effect.Write write && write.added() != null) {
      add(write.key(), write.cell(), write.added());
    }
  }

  /** What could not be sampled counts as alive. */
  long estimateBytes(Replica replica) {
    return unsampledBytes
        + samples.stream()
            .filter(sample -> replica.find(sample.key).cell(sample.id).has(sample.dot))
            .mapToLong(Sample::bytes)
            .sum();
  }

  private void add(Bytes key, CellId id, Version version) {
    int nameBytes = key.length() + id.name().length();
    unsampledBytes +=
        nameBytes
            + VERSION_BYTES
            + (version instanceof Version.Value value ? value.bytes().length() : 0);
    if (unsampledBytes >= strideBytes && nameBytes <= MAX_SAMPLED_NAME_BYTES) {
      samples.add(new Sample(key.copy(), id.copy(), version.dot(), unsampledBytes));
      unsampledBytes = 0;
    }
    if (samples.size() == MAX_SAMPLES) {
      thin();
    }
  }

  /** Every second sample then stands for its neighbour too. */
  private void thin() {
    List<Sample> kept = new ArrayList<>();
    for (int i = 0; i < MAX_SAMPLES; i += 2) {
      Sample second = samples.get(i + 1);
      kept.add(new Sample(second.key, second.id, second.dot, samples.get(i).bytes + second.bytes));
    }
    samples = kept;
    strideBytes = kept.stream().mapToLong(Sample::bytes).sum() / kept.size();
  }
}
