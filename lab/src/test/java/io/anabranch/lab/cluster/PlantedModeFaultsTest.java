package io.anabranch.lab.cluster;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.storage.Shard;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

/** Each check of the ordered and the strict run must name a fault that is planted for it. */
class PlantedModeFaultsTest {
  private static final String SHOW_TENTATIVE = "AB.COMMITTED (.*)";

  @Test
  void aTentativeWriteThatIsShownAsCommitted() {
    assertOrdered("a commit was undone", () -> Plants.rewriting(SHOW_TENTATIVE, "$1"));
  }

  @Test
  void theSameAtAnEvictedMemberThatRejoinsWithAllItHad() {
    assertOrdered(
        "a commit was undone",
        () ->
            new ClusterTampering() {
              private Node evicted;

              @Override
              public void beforeStep(World world) {
                evicted = world.evicted;
              }

              @Override
              public List<String> request(Node node, List<String> sent) {
                return node.equals(evicted)
                    ? Plants.rewriting(SHOW_TENTATIVE, "$1").request(node, sent)
                    : sent;
              }
            });
  }

  @Test
  void anOrderedWriteThatIsLostWhileAnotherNodeLosesPower() {
    assertOrdered(
        "w\\d+ is lost",
        () ->
            Plants.besideAPowerCut(
                Plants.editingScripts(
                    "local before =", "do return {entry, 0} end local before =")));
  }

  @Test
  void anOrderedWriteThatRunsTwice() {
    assertOrdered("is there twice", () -> Plants.rewriting("(RPUSH \\S+log) (.*)", "$1 $2 $2"));
  }

  @Test
  void aViewThatNoSerialRunGives() {
    assertOrdered("a view shows", () -> Plants.rewriting("INCRBY (.*)", "DECRBY $1"));
  }

  @Test
  void anOrderedLeaseThatNeverExpires() {
    assertOrdered("a view shows", () -> Plants.editingScripts("'NX', 'PX', ARGV[4]", "'NX'"));
  }

  @Test
  void aWrongFirstReply() {
    assertOrdered(
        "at first",
        () -> Plants.editingScripts("return {entry, result,", "return {entry, result + 1,"));
  }

  @Test
  void aWrongFinalReply() {
    assertOrdered(
        "in the end, and gives",
        () -> Plants.answering("AB.COMMIT", List.class, results -> List.of("w", -7L)));
  }

  @Test
  void anOrderedPopThatTakesTheWrongJob() {
    assertOrdered(
        "not next in the queue", () -> Plants.rewriting("(BLMOVE .*) LEFT (.*)", "$1 RIGHT $2"));
  }

  @Test
  void anOrderedPopWhoseJobIsLost() {
    assertOrdered(
        "no pop was told", () -> Plants.answering("AB.COMMIT", String.class, job -> null));
  }

  @Test
  void aPopThatIsNeverWoken() {
    assertOrdered(
        "a blocking pop still waits",
        () -> Plants.rewriting("BLMOVE (\\S+) (.*)", "BLMOVE $1-other $2"));
  }

  @Test
  void aPopThatGivesUpEarly() {
    assertStrict("gave up after", () -> Plants.rewriting("(BLPOP \\S+) .*", "$1 0.01"));
  }

  @Test
  void aStrictPopThatLeavesItsElement() {
    assertStrict(
        "k:queue is not linearizable",
        () -> Plants.rewriting("BLPOP (\\S+) (.*)", "BLMOVE $1 $1 LEFT LEFT $2"));
  }

  @Test
  void aLeaseThatNeverExpires() {
    assertStrict(
        "lease v\\d+ of k:[ab] was still there", () -> Plants.rewriting("(SET .*) PX \\d+", "$1"));
  }

  @Test
  void aLeaseOfAFieldThatNeverExpires() {
    assertStrict(
        "of k:leases was still there",
        () -> Plants.editingScripts("KEYS[1], ARGV[2], 'FIELDS'", "KEYS[1], 9999999, 'FIELDS'"));
  }

  @Test
  void aLeaseThatExpiresEarly() {
    assertStrict("k:[ab] is not linearizable", () -> Plants.rewriting("(SET .* PX) \\d+", "$1 50"));
  }

  @Test
  void aWatchThatGuardsNothing() {
    assertStrict("under a watch", () -> Plants.rewriting("WATCH .*", "UNWATCH"));
  }

  @Test
  void votesThatAreNotSynced() {
    assertStrict("is not linearizable", Plants::lyingDisks);
  }

  @Test
  void readsOfTheLocalReplica() {
    assertStrict(
        "k:count is not linearizable",
        () ->
            new ClusterTampering() {
              @Override
              public List<String> request(Node node, List<String> sent) {
                Shard own = sent.equals(List.of("GET", "k:count")) ? node.ownCopy("k:count") : null;
                if (own == null || own.replica().isSweeping()) {
                  return sent;
                }
                Bytes value = own.replica().find(Bytes.of("k:count")).cell(CellId.STRING).read();
                return List.of("ECHO", Objects.toString(value, ""));
              }
            });
  }

  private static void assertOrdered(String pattern, Supplier<ClusterTampering> fault) {
    Plants.assertNamed(ModeSimulation::ordered, pattern, fault);
  }

  private static void assertStrict(String pattern, Supplier<ClusterTampering> fault) {
    Plants.assertNamed(ModeSimulation::strict, pattern, fault);
  }
}
