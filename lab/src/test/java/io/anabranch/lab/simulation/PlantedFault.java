package io.anabranch.lab.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.Engine;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.keyspace.Horizon;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.keyspace.Upkeep;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.replica.BatchWriter;
import io.anabranch.engine.replica.Effect;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.simulation.Violation.Kind;
import io.anabranch.lab.world.Timeline;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.LongStream;

/** Ways to break a run from outside the engine, and the search for a seed that notices. */
final class PlantedFault {
  private static final int MAX_RUNS = 100;

  private PlantedFault() {}

  static void assertCaught(Kind kind, String words, Tampering fault) {
    assertCaught(kind, words, plan -> true, fault);
  }

  /**
   * Some run must end with a violation of this kind that has these words, and must pass without the
   * fault.
   *
   * @param suits picks the runs in which the fault can strike
   */
  static void assertCaught(Kind kind, String words, Predicate<Plan> suits, Tampering fault) {
    var seed =
        LongStream.iterate(1, each -> each + 1)
            .filter(each -> suits.test(Plan.draw(new Timeline(each, null))))
            .limit(MAX_RUNS)
            .filter(
                each -> {
                  Violation violation = Simulation.run(each, fault, null).violation();
                  return violation != null
                      && violation.kind() == kind
                      && String.valueOf(violation.getMessage()).contains(words);
                })
            .findFirst();

    assertThat(seed).as("a seed that ends with '%s'", words).isPresent();
    assertThat(Simulation.run(seed.getAsLong(), Tampering.NONE, null).violation()).isNull();
  }

  static Predicate<Plan> with(Faults.Kind... faults) {
    return plan -> plan.founders() > 1 && plan.faults().containsAll(List.of(faults));
  }

  /** The node runs something else in place of one command. */
  static Tampering running(String command, UnaryOperator<List<String>> instead) {
    return new Tampering() {
      @Override
      public List<String> request(List<String> words) {
        return words.get(0).equals(command) ? instead.apply(words) : words;
      }
    };
  }

  /** The node says {@code OK} to a command, and does nothing. */
  static Tampering ignoring(String command) {
    return running(command, words -> List.of("ECHO", "OK"));
  }

  static Tampering replying(String command, UnaryOperator<Object> change) {
    return new Tampering() {
      @Override
      public Object reply(List<String> words, Object reply) {
        return words.get(0).equals(command) ? change.apply(reply) : reply;
      }
    };
  }

  static Tampering beforeTick(BiConsumer<Engine, Events> fault) {
    return new Tampering() {
      @Override
      public void beforeTick(Engine engine, Events events) {
        fault.accept(engine, events);
      }
    };
  }

  /** Runs a second clean-up in every shard, which relies on another horizon. */
  static Tampering upkeepWith(Function<Keyspace, Horizon> horizon) {
    return beforeTick(
        (engine, events) -> {
          for (Shard shard : engine.folder().dataShards()) {
            shard.keyspace().setTime(engine.keyspace().nowMs());
            if (!shard.replica().isSweeping()) {
              new Upkeep(shard.keyspace(), events::cleanedUp).step(horizon.apply(shard.keyspace()));
            }
          }
        });
  }

  /** Changes the effects of each batch on its way to a peer. */
  static Tampering rewriting(UnaryOperator<Effect> change, boolean keepsCauses) {
    return new Tampering() {
      @Override
      public Bytes batch(Bytes frame) {
        Batch batch = Batch.parse(frame);
        if (batch.shard() == Shard.SYSTEM) {
          return frame;
        }
        BatchWriter writer =
            new BatchWriter(
                batch.shard(),
                new Dot(batch.origin(), batch.first()),
                batch.baseMs(),
                new ByteWriter());
        batch.forEachEffect(effect -> writer.add(change.apply(effect), false));
        return writer
            .seal(batch.last(), keepsCauses ? batch.needs() : new VersionVector(), new ByteWriter())
            .frame();
      }
    };
  }
}
