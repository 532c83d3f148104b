package io.anabranch.lab.simulation;

import static io.anabranch.lab.simulation.PlantedFault.assertCaught;
import static io.anabranch.lab.simulation.PlantedFault.ignoring;
import static io.anabranch.lab.simulation.PlantedFault.replying;
import static io.anabranch.lab.simulation.PlantedFault.running;
import static io.anabranch.lab.simulation.PlantedFault.with;

import io.anabranch.engine.Engine;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.resp.ReplyReader.Failure;
import io.anabranch.lab.simulation.Violation.Kind;
import io.anabranch.lab.world.SimulatedDisk;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Each test has a node answer a client wrongly, and the check for that must name it. */
class PlantedRepliesTest {
  private static final Failure OUT_OF_MEMORY = new Failure("OOM command not allowed");

  @Test
  void anAcknowledgedWriteThatIsDropped() {
    assertCaught(Kind.DURABILITY, "was acknowledged, and wrote nothing", ignoring("MSET"));
  }

  @Test
  void anAcknowledgedWriteThatStoresAnotherValue() {
    assertCaught(
        Kind.STATE,
        "{=other}",
        running("SET", words -> words.size() == 3 ? List.of("SET", words.get(1), "other") : words));
  }

  @Test
  void aWrongSum() {
    assertCaught(
        Kind.STATE,
        " replied ",
        replying("INCRBY", reply -> reply instanceof Long sum ? sum + 1 : reply));
  }

  @Test
  void aPushAtTheWrongEnd() {
    assertCaught(
        Kind.STATE,
        "have changed places",
        running(
            "LPUSH", words -> Stream.concat(Stream.of("RPUSH"), words.stream().skip(1)).toList()));
  }

  @Test
  void aReadThatIsNeverAnswered() {
    assertCaught(
        Kind.FAILURE,
        "was not answered in its turn",
        running("PTTL", words -> List.of("BLPOP", "nothing", "0")));
  }

  @Test
  void aRefusalForADiskThatIsSound() {
    assertCaught(
        Kind.FAILURE,
        "refused with MISCONF for no cause",
        replying("DEL", reply -> new Failure("MISCONF Errors writing to the log")));
  }

  @Test
  void aFullNodeThatRefusesADelete() {
    assertCaught(
        Kind.FAILURE,
        "refused with OOM for no cause",
        Plan::limitsMemory,
        replying("DEL", reply -> OUT_OF_MEMORY));
  }

  @Test
  void aRefusedWriteThatTakesEffect() {
    assertCaught(
        Kind.STATE,
        "was refused, yet wrote",
        Plan::limitsMemory,
        replying("SADD", reply -> OUT_OF_MEMORY));
  }

  @Test
  void aRefusalWhileExpiredKeysHoldMemory() {
    assertCaught(
        Kind.EXPIRY,
        "held memory",
        with(Faults.Kind.RESTART).and(plan -> plan.limitsMemory() && plan.stepMs() >= 150),
        new Tampering() {
          private boolean holdsExpired;

          @Override
          public void beforeTick(Engine engine, Events events) {
            Keyspace keyspace = engine.keyspace();
            holdsExpired = keyspace.replica().store().firstExpired(keyspace.nowMs() - 2000) != null;
          }

          @Override
          public Object reply(List<String> words, Object reply) {
            return holdsExpired && words.get(0).matches("[SZ]ADD|H?SET|[LR]PUSH|H?INCRBY")
                ? OUT_OF_MEMORY
                : reply;
          }
        });
  }

  @Test
  void aBlockedPopThatMissesItsElement() {
    assertCaught(
        Kind.STATE,
        "stays blocked beside an element",
        running("BLPOP", words -> List.of("BLPOP", "nothing", words.get(2))));
  }

  @Test
  void aBlockedPopThatGivesUpEarly() {
    assertCaught(
        Kind.STATE,
        "gave up before its timeout",
        running("BRPOP", words -> List.of("BRPOP", words.get(1), "0.001")));
  }

  @Test
  void aWaitThatCountsOneCopyTooMany() {
    assertCaught(Kind.DURABILITY, "WAIT gave", replying("WAIT", reply -> (Long) reply + 1));
  }

  @Test
  void aWaitThatDoesNotEndOnHealthyLinks() {
    assertCaught(
        Kind.DURABILITY,
        "WAIT did not reach",
        running("WAIT", words -> List.of("WAIT", "99", words.get(2))));
  }

  @Test
  void aSyncWithAPeerThatDoesNothing() {
    assertCaught(Kind.CONVERGENCE, "returned early", with(Faults.Kind.SYNC), ignoring("AB.SYNC"));
  }

  @Test
  void aTokenThatIsNotWaitedFor() {
    assertCaught(
        Kind.CAUSALITY,
        "AB.AFTER at",
        with(Faults.Kind.TOKEN, Faults.Kind.PARTITION),
        ignoring("AB.AFTER"));
  }

  @Test
  void aLeaveThatHandsNothingOver() {
    assertCaught(
        Kind.DURABILITY,
        "no other disk has its writes",
        with(Faults.Kind.LEAVE),
        ignoring("AB.LEAVE"));
  }

  @Test
  void aFetchThatBringsNothing() {
    assertCaught(
        Kind.STATE,
        "missed a write",
        with(Faults.Kind.PEER_PAUSE).and(plan -> plan.fetches() && plan.stepMs() >= 150),
        ignoring("AB.FETCH"));
  }

  @Test
  void anImportThatLeavesOutTheNewerWrites() {
    assertCaught(
        Kind.DURABILITY,
        "does not have it on disk",
        with(Faults.Kind.CARRY, Faults.Kind.PEER_PAUSE)
            .and(plan -> plan.faults().size() < 6 && plan.faultChance() > 0.12),
        new Tampering() {
          private String earlier;

          @Override
          public void beforeStart(SimulatedDisk disk) {
            earlier = null;
          }

          @Override
          public String bundle(String carried, String sound) {
            earlier = earlier == null ? sound : earlier;
            return carried.equals(sound) ? earlier : carried;
          }
        });
  }

  @Test
  void aDamagedBundleThatIsTaken() {
    assertCaught(
        Kind.STATE,
        "took a damaged bundle",
        with(Faults.Kind.CARRY),
        new Tampering() {
          @Override
          public String bundle(String carried, String sound) {
            return sound;
          }
        });
  }
}
