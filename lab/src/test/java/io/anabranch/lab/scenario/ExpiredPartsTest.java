package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.format.Format;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.keyspace.MemoryLimit;
import io.anabranch.engine.keyspace.Upkeep;
import io.anabranch.engine.replica.Postponed;
import io.anabranch.engine.store.Store;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Keys that a and b created apart, while c is away so that nothing is reclaimed. */
class ExpiredPartsTest {
  private final TestCluster cluster = new TestCluster();
  private TestNode a;
  private TestNode b;

  @Test
  void aLargeKeyIsCountedRankedAndReadAtTheCostOfItsLivePart() {
    createApart(
        Format.V2, "ZADD z" + members(" 1 old", 3000), "ZADD z" + members(" 2 new", 200), "z");
    cluster.timeline.run(11_000);

    assertThat(b.call("ZCARD z")).isEqualTo(200L);
    Store store = b.engine().keyspace().replica().store();
    long visits = store.visits();
    assertThat(b.call("ZRANGE z 0 1")).hasToString("[new0, new1]");
    assertThat(b.call("ZRANK z new0")).isEqualTo(0L);
    assertThat((String) b.call("ZRANDMEMBER z")).startsWith("new");
    assertThat(store.visits() - visits).isLessThan(100);
    assertThat(b.call("ZREM z new0")).isEqualTo(1L);
    cluster.settle();
    assertThat(a.call("ZCARD z")).isEqualTo(199L);
    assertThat((Long) a.call("MEMORY USAGE z")).isLessThan(20_000);
  }

  @Test
  void aScanMissesNoLiveMemberWhenAPartExpiresMeanwhile() {
    createApart(Format.V2, "SADD s" + members(" old", 1000), "SADD s" + members(" new", 1000), "s");
    Set<Object> seen = new HashSet<>();
    String cursor = "0";
    do {
      List<?> step = (List<?>) b.call("SSCAN s " + cursor + " COUNT 100");
      cursor = (String) step.get(0);
      seen.addAll((List<?>) step.get(1));
      cluster.timeline.run(2000);
    } while (!cursor.equals("0"));

    assertThat(seen).contains((Object[]) members(" new", 1000).strip().split(" "));
    assertThat(b.call("SCARD s")).isEqualTo(1000L);
  }

  @Test
  void withoutRoomForAViewTheExpiredPartIsReclaimed() {
    createApart(Format.V2, "SADD s" + members(" old", 200), "SADD s" + members(" new", 3000), "s");
    cluster.timeline.run(11_000);
    long used = b.stat("used_memory");
    b.call("CONFIG SET maxmemory " + (used + 20_000));

    assertThat(b.call("SCARD s")).isEqualTo(3000L);
    assertThat(b.stat("used_memory")).isLessThan(used);
  }

  @Test
  void aReadThatWaitsForAPartToBeReclaimedGoesOnWhenItsShardIsDropped() {
    createApart(Format.V2, "SADD s" + members(" old", 200), "SADD s" + members(" new", 300), "s");
    cluster.timeline.run(11_000);
    Keyspace keyspace = b.engine().keyspace();
    Upkeep upkeep = new Upkeep(keyspace, cleanup -> {});
    MemoryLimit memory = new MemoryLimit(b, new SplittableRandom(1));
    memory.setMaxBytes(1);
    memory.add(upkeep, () -> false);

    Postponed read = catchThrowableOfType(Postponed.class, keyspace.key(Bytes.of("s"))::size);
    assertThat(read.isOver()).isFalse();
    memory.remove(upkeep);
    assertThat(read.isOver()).isTrue();
  }

  @Test
  void aNodeWithWorkersAlsoReclaimsThePartThatItHasNoRoomToHide() {
    found(Format.V2);
    a.call("AB.SCOPE CREATE other PREFIX other:");
    cluster.join("c").kill();
    String live = members(" " + "n".repeat(300), 3000);
    createApart(Format.V2, "SADD s" + members(" old", 200), "SADD s" + live, "s");
    cluster.timeline.run(2000);
    b.call("AB.COMPACT");
    Limits wide = b.limits;
    b.limits =
        new Limits(
            wide.logBytes(),
            wide.indexBytes(),
            wide.sliceSpan(),
            wide.chunkBytes(),
            wide.windowBytes(),
            wide.heldBytes(),
            wide.mergeBytes(),
            /* turnBytes= */ 4096,
            wide.clientBytes(),
            (b.stat("heap_data") + 300_000) / 9 * 10);
    b.workers = WorkersTest.TWO;
    b.restartWithSameTags();
    cluster.timeline.run(9000);
    long used = b.stat("used_memory");

    assertThat(b.call("SCARD s")).isEqualTo(3000L);
    assertThat(b.stat("used_memory")).isLessThan(used);
  }

  @Test
  void aLargeKeyIsEvictedBeforeAnotherClockConfirmsThatItsPartHasExpired() {
    createApart(Format.V2, "SADD s" + members(" old", 200), "SADD s" + members(" new", 300), "s");
    b.call("AB.SEXPIRE s 1000 MEMBERS 1 new0");
    a.skewMs = -1500;
    cluster.timeline.run(2000);
    b.skewMs = 1500;
    // A read would leave a view of the key behind, so the time is taken from the store.
    long deadlineMs = b.engine().keyspace().replica().find(Bytes.of("s")).firstPartDeadlineMs();
    cluster.await("the part expires", 20_000, () -> b.engine().keyspace().nowMs() > deadlineMs);
    b.call("CONFIG SET maxmemory-policy allkeys-lru maxmemory 1");

    assertThat(b.call("EXISTS s")).isEqualTo(0L);
  }

  @Test
  void aKeyWhosePartsAndMembersHaveAllExpiredIsGone() {
    for (int size : new int[] {1, 200}) {
      String key = "h" + size;
      createApart(
          Format.V2, "HSET " + key + members(" f", 2 * size), "HSET " + key + " new v", key);
      b.call("HEXPIRE " + key + " 5 FIELDS 1 new");
      cluster.timeline.run(11_000);

      assertThat(b.call("EXISTS " + key)).isEqualTo(0L);
      assertThat(b.call("HRANDFIELD " + key)).isNull();
      assertThat(b.call("RANDOMKEY")).isNull();
    }
  }

  @Test
  void partsSurviveASnapshotAndARestart() {
    createApart(Format.V2, "INCRBY n 100", "SET n 1", "n");
    b.call("AB.COMPACT");
    b.restartWithSameTags();
    assertThat(b.call("GET n")).isEqualTo("101");
    cluster.timeline.run(11_000);
    assertThat(b.call("GET n")).isEqualTo("1");
  }

  @Test
  void inTheFirstFormatTheLaterDeadlineStillHoldsForAll() {
    createApart(Format.V1, "INCRBY n 100", "INCR n", "n");
    cluster.timeline.run(11_000);
    assertThat(b.call("GET n")).isEqualTo("101");
  }

  @Test
  void whereDeletesWinAFetchedKeyTakesADeadlineAndStillLosesToADelete() {
    found(Format.V2);
    a.call("AB.SCOPE CREATE w PREFIX w: DELETE-WINS");
    cluster.settle();
    a.call("AB.PEER PAUSE b");
    for (String key : List.of("w:kept", "w:gone")) {
      a.call("SET " + key + " v EX 1000");
      b.call("AB.FETCH " + key);
      assertThat(b.call("EXPIRE " + key + " 100")).isEqualTo(1L);
      assertThat(b.call("TTL " + key)).isEqualTo(100L);
    }
    a.call("DEL w:gone");
    a.call("AB.PEER RESUME b");
    cluster.settle();
    cluster.timeline.run(5000);

    for (TestNode node : List.of(a, b)) {
      assertThat((Long) node.call("TTL w:kept")).isBetween(80L, 100L);
      assertThat(node.stat("stored_keys")).isEqualTo(1);
    }
  }

  @Test
  void inTheFirstFormatAFetchedKeyWhereDeletesWinKeepsTheLaterDeadline() {
    found(Format.V1);
    a.pipeline(
        List.of("AB.SCOPE CREATE w PREFIX w: DELETE-WINS", "AB.PEER PAUSE b", "SET w:k v EX 500"));
    b.pipeline(List.of("AB.FETCH w:k", "EXPIRE w:k 100"));
    a.call("AB.PEER RESUME b");
    cluster.settle();
    assertThat((Long) b.call("TTL w:k")).isBetween(480L, 500L);
  }

  private void found(Format format) {
    a = cluster.add("a");
    a.part = a.part.founding(format);
    a.start();
    b = cluster.join("b");
  }

  /** The part that a writes expires after ten seconds, and that of b never. */
  private void createApart(Format format, String atA, String atB, String key) {
    if (a == null) {
      found(format);
      cluster.join("c").kill();
    }
    cluster.cutAll();
    a.call(atA);
    a.call("EXPIRE " + key + " 10");
    b.call(atB);
    cluster.heal();
  }

  private static String members(String prefix, int count) {
    return IntStream.range(0, count).mapToObj(i -> prefix + i).collect(Collectors.joining());
  }
}
