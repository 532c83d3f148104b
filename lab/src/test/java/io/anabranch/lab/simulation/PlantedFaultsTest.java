package io.anabranch.lab.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.Engine;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.keyspace.Horizon;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.keyspace.Upkeep;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.replica.BatchWriter;
import io.anabranch.engine.replica.Effect;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import io.anabranch.lab.simulation.Violation.Kind;
import io.anabranch.lab.world.SimulatedDisk;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/**
 * Each test breaks the engine in one way, and the simulator must notice, by the check that is meant
 * to.
 */
class PlantedFaultsTest {
  private static final int MAX_SEEDS = 300;

  @Test
  void aClockAdvancedEarly() {
    assertCaught(
        Kind.STATE,
        beforeTick(
            (engine, events) -> {
              // Believes a member's acknowledgement, as if what it covers had been applied here.
              engine.cluster().acknowledgements().all().stream()
                  .map(heard -> heard.latest().shard(Shard.DATA).durable())
                  .forEach(engine.keyspace().replica().clock()::join);
            }));
  }

  @Test
  void aReusedOrigin() {
    // Recovery itself refuses a log that holds the origin which it has just drawn.
    assertCaught(
        Kind.FAILURE,
        new Tampering() {
          @Override
          public long originSeed(String machine, long fresh) {
            return machine.hashCode();
          }
        });
  }

  @Test
  void aBatchThatDoesNotStateItsCauses() {
    assertCaught(Kind.CAUSALITY, rewriting(effect -> effect, false));
  }

  @Test
  void aDeleteThatPeersIgnore() {
    assertCaught(
        Kind.STATE,
        rewriting(
            effect ->
                effect instanceof Effect.Clear clear
                    ? new Effect.Clear(clear.key(), 0, clear.seen())
                    : effect,
            true));
  }

  @Test
  void aDeleteThatTakesConcurrentWritesToo() {
    assertCaught(
        Kind.STATE,
        rewriting(
            effect -> {
              if (effect instanceof Effect.Clear clear) {
                IntStream.range(0, clear.seen().size())
                    .forEach(i -> clear.seen().set(clear.seen().originAt(i), Long.MAX_VALUE));
              }
              return effect;
            },
            true));
  }

  @Test
  void aSyncThatDoesNothing() {
    assertCaught(
        Kind.DURABILITY,
        new Tampering() {
          @Override
          public void beforeStart(SimulatedDisk disk) {
            // The first start is honest, or the folder would not even open.
            disk.setTrouble(
                disk.list().isEmpty()
                    ? SimulatedDisk.Trouble.NONE
                    : SimulatedDisk.Trouble.SYNC_LIES);
          }
        });
  }

  @Test
  void markersDroppedWithoutWaitingForAnyone() {
    assertCaught(
        Kind.STATE,
        upkeepWith(
            keyspace ->
                new Horizon(
                    true,
                    Long.MIN_VALUE,
                    keyspace.replica().clock(),
                    origin -> false,
                    origin -> false)));
  }

  @Test
  void keysReclaimedByOneClockAlone() {
    assertCaught(
        Kind.EXPIRY,
        upkeepWith(
            keyspace ->
                new Horizon(
                    true,
                    keyspace.nowMs(),
                    new VersionVector(),
                    origin -> false,
                    origin -> false)));
  }

  @Test
  void aTombstoneThatNeverGoes() {
    assertCaught(
        Kind.FLOOR,
        beforeTick(
            (engine, events) -> {
              Store store = engine.keyspace().replica().store();
              Entry entry = store.find(Bytes.of("tombstone"));
              if (entry.isEmpty()) {
                store.write(
                    entry,
                    CellId.STRING,
                    Cell.EMPTY,
                    Cell.EMPTY.with(new Version.Residue(new Dot(1, 1), new Dot(2, 1))));
                store.commit();
              }
            }));
  }

  private static void assertCaught(Kind kind, Tampering fault) {
    var seed =
        LongStream.rangeClosed(1, MAX_SEEDS)
            .filter(
                each -> {
                  Violation violation = Simulation.run(each, fault, null).violation();
                  return violation != null && violation.kind() == kind;
                })
            .findFirst();

    assertThat(seed).as("a seed that catches it").isPresent();
    assertThat(Simulation.run(seed.getAsLong(), Tampering.NONE, null).violation()).isNull();
  }

  private static Tampering beforeTick(BiConsumer<Engine, Events> fault) {
    return new Tampering() {
      @Override
      public void beforeTick(Engine engine, Events events) {
        fault.accept(engine, events);
      }
    };
  }

  private static Tampering upkeepWith(Function<Keyspace, Horizon> horizon) {
    return beforeTick(
        (engine, events) ->
            new Upkeep(engine.keyspace(), events::removed).step(horizon.apply(engine.keyspace())));
  }

  private static Tampering rewriting(UnaryOperator<Effect> change, boolean keepsCauses) {
    return new Tampering() {
      @Override
      public Bytes batch(Bytes frame) {
        Batch batch = Batch.parse(frame);
        if (batch.shard() != Shard.DATA) {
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
