package io.anabranch.lab.simulation;

import static io.anabranch.lab.simulation.PlantedFault.assertCaught;
import static io.anabranch.lab.simulation.PlantedFault.beforeTick;
import static io.anabranch.lab.simulation.PlantedFault.rewriting;
import static io.anabranch.lab.simulation.PlantedFault.upkeepWith;
import static io.anabranch.lab.simulation.PlantedFault.with;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.format.Format;
import io.anabranch.engine.keyspace.Horizon;
import io.anabranch.engine.keyspace.MemoryLimit;
import io.anabranch.engine.keyspace.Upkeep;
import io.anabranch.engine.replica.Effect;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import io.anabranch.lab.simulation.Violation.Kind;
import io.anabranch.lab.world.ClientEnd;
import io.anabranch.lab.world.SimulatedDisk;
import io.anabranch.lab.world.SimulatedNode;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Each test breaks the engine's state in one way, and the check for that must name it. */
class PlantedFaultsTest {
  private static final String DIFFERS = ", where the model has ";

  private static final Tampering LYING_DISK =
      new Tampering() {
        @Override
        public void beforeStart(SimulatedDisk disk) {
          // The first start is honest, or the folder would not even open.
          disk.setTrouble(
              disk.list().isEmpty() ? SimulatedDisk.Trouble.NONE : SimulatedDisk.Trouble.SYNC_LIES);
        }
      };

  /** Cleans up as if every member had acknowledged all that this node has. */
  private static final Tampering HASTY_CLEANUP =
      upkeepWith(
          keyspace ->
              new Horizon(
                  true,
                  Long.MIN_VALUE,
                  keyspace.replica().clock(),
                  origin -> false,
                  origin -> false));

  private static final Tampering RECLAIMING_ALONE =
      upkeepWith(
          keyspace ->
              new Horizon(
                  true, keyspace.nowMs(), new VersionVector(), origin -> false, origin -> false));

  @Test
  void aClockAdvancedEarly() {
    assertCaught(
        Kind.STATE,
        DIFFERS,
        beforeTick(
            (engine, events) ->
                // Believes a member's acknowledgement, as if what it covers had been applied here.
                engine.cluster().acknowledgements().all().stream()
                    .map(heard -> heard.latest().shard(Shard.DATA).durable())
                    .forEach(engine.keyspace().replica().clock()::join)));
  }

  @Test
  void aClockThatGoesBack() {
    assertCaught(
        Kind.DURABILITY,
        "went back from",
        beforeTick(
            (engine, events) -> {
              Replica replica = engine.keyspace().replica();
              replica.clock().set(replica.origin(), 0);
            }));
  }

  @Test
  void aReusedOrigin() {
    // Recovery itself refuses a log that holds the origin which it has just drawn.
    assertCaught(
        Kind.FAILURE,
        "refused its folder",
        with(Faults.Kind.RESTART),
        new Tampering() {
          @Override
          public long originSeed(String machine, long fresh) {
            return machine.hashCode();
          }
        });
  }

  @Test
  void aBatchThatDoesNotStateItsCauses() {
    assertCaught(Kind.CAUSALITY, "without its cause", rewriting(effect -> effect, false));
  }

  @Test
  void aDeleteThatPeersIgnore() {
    assertCaught(
        Kind.STATE,
        DIFFERS + "none",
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
        "none" + DIFFERS,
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
    assertCaught(Kind.DURABILITY, "and had promised", with(Faults.Kind.RESTART), LYING_DISK);
  }

  @Test
  void markersDroppedWithoutWaitingForAnyone() {
    assertCaught(Kind.STATE, DIFFERS, with(Faults.Kind.PARTITION), HASTY_CLEANUP);
  }

  @Test
  void birthsRemovedWithoutWaitingForAnyone() {
    assertCaught(
        Kind.DURABILITY,
        "with a birth that clean-up removed",
        with(Faults.Kind.PARTITION).and(plan -> plan.groups().equals(List.of("w:{a}"))),
        HASTY_CLEANUP);
  }

  @Test
  void keysReclaimedByOneClockAlone() {
    assertCaught(Kind.EXPIRY, "reached the deadline", with(Faults.Kind.SKEW), RECLAIMING_ALONE);
  }

  @Test
  void keysReclaimedBeforeEarlierWritesHaveArrived() {
    assertCaught(Kind.EXPIRY, "without the earlier", with(Faults.Kind.PARTITION), RECLAIMING_ALONE);
  }

  @Test
  void expiredDataThatJoinsANewKey() {
    assertCaught(
        Kind.STATE,
        DIFFERS,
        with(Faults.Kind.PARTITION).and(plan -> plan.format() == Format.V2),
        beforeTick((engine, events) -> engine.keyspace().replica().setFormat(Format.V1)));
  }

  @Test
  void aNodeThatGoesByAWrongTime() {
    assertCaught(
        Kind.EXPIRY,
        "goes by a time that is wrong",
        beforeTick((engine, events) -> ((SimulatedNode) events).skewMs = 10_000));
  }

  @Test
  void anEvictionWithoutALimit() {
    assertCaught(
        Kind.STATE,
        "had no cause",
        beforeTick(
            (engine, events) -> {
              MemoryLimit limit = new MemoryLimit((SimulatedNode) events, new SplittableRandom(1));
              limit.add(new Upkeep(engine.keyspace(), events::cleanedUp), () -> true);
              limit.setPolicy(MemoryLimit.Policy.ALLKEYS_LRU);
              limit.setMaxBytes(1);
              limit.makeRoom(engine.keyspace().nowMs());
            }));
  }

  @Test
  void aTombstoneThatNeverGoes() {
    assertCaught(
        Kind.FLOOR,
        " in tombstone",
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

  @Test
  void aFileThatCompactionLeaves() {
    assertCaught(
        Kind.FLOOR,
        "compaction left",
        beforeTick(
            (engine, events) -> {
              SimulatedDisk disk = ((SimulatedNode) events).disk;
              try {
                if (!disk.list().contains("spool")) {
                  disk.create("spool").close();
                }
              } catch (IOException problem) {
                throw new UncheckedIOException(problem);
              }
            }));
  }

  @Test
  void aNodeThatNeverStopsWriting() {
    assertCaught(Kind.CONVERGENCE, "did not get level", with(), writingEvery(1));
  }

  @Test
  void anIdleNodeThatWritesNowAndThen() {
    assertCaught(Kind.COST, "go on writing without clients", writingEvery(2000));
  }

  @Test
  void idleLinksThatChatter() {
    assertCaught(
        Kind.COST,
        "idle links carried",
        with(),
        beforeTick(
            (engine, events) -> {
              ClientEnd client = new ClientEnd(engine);
              client.request(List.of("PUBLISH", "chatter", "x".repeat(100)));
              client.hangUp();
            }));
  }

  /**
   * Takes a dot for a write that changes nothing, in the first tenth of a second of each period.
   */
  private static Tampering writingEvery(long periodMs) {
    return beforeTick(
        (engine, events) -> {
          Replica replica = engine.keyspace().replica();
          long nowMs = ((SimulatedNode) events).monotonicMs();
          if (nowMs % periodMs < 100 && engine.folder().isComplete() && !replica.isSweeping()) {
            Bytes key = Bytes.of("nothing");
            replica.write(new Effect.Clear(key, 0, new VersionVector()), replica.find(key), nowMs);
            replica.endRecord();
          }
        });
  }
}
