package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.format.Feature;
import io.anabranch.engine.format.Format;
import io.anabranch.engine.host.Limits;
import java.util.HashSet;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Commands on keys that are far larger than what one command, or one record, may take. */
class CommandMemoryTest {
  /** A record may take 200 KB, and a command 256 KB beside the data's spare room. */
  private static final Limits SMALL =
      Limits.forHeap(2 << 20, Limits.DEFAULT_LOG_BYTES).withDataBytes(1L << 30);

  private static final int SIZE = 20_000;

  private final TestCluster cluster = new TestCluster();
  private TestNode a;
  private TestNode b;

  @ParameterizedTest
  @CsvSource({
    "RPUSH k, #, LTRIM k 5 14, OK, LRANGE k 0 -1, '[5, 6, 7, 8, 9, 10, 11, 12, 13, 14]'",
    "RPUSH k, # x, LREM k -19998 x, 19998, LRANGE k 0 5, '[0, x, 1, x, 2, 3]'",
    "ZADD k, # #, ZREMRANGEBYRANK k 1 -2, 19998, ZRANGE k 0 -1, '[0, 19999]'"
  })
  void inFormat1ALargeRemovalTakesSeveralRecords(
      String add, String item, String removal, String reply, String read, String left) {
    start(Format.V1);
    fill(a, add, item);

    assertThat(a.call(removal)).hasToString(reply);
    cluster.settle();
    assertThat(List.of(a.call(read), b.call(read))).map(String::valueOf).containsOnly(left);
  }

  @ParameterizedTest
  @CsvSource({
    "HINCRBY k # 5, DEL none k k, 1, HGETALL k, '[7, 1]'",
    "HINCRBY k # 5, FLUSHALL, OK, HGETALL k, '[7, 1]'",
    "INCRBY # 5, FLUSHALL, OK, MGET 6 7, '[null, 1]'",
    "ZINCRBY k 5 #, ZREMRANGEBYSCORE k 5 5, 20000, ZRANGE k 0 -1 WITHSCORES, '[7, 1]'"
  })
  void countersThatNeedMoreMarkersThanARecordHoldsAreRemoved(
      String count, String removal, String reply, String read, String left) {
    start(Format.V2);
    count(b, count);
    cluster.cutAll();
    b.call(count.replace("5", "1").replace("#", "7"));

    assertThat(a.call(removal)).hasToString(reply);
    assertThat(a.call("DBSIZE")).isEqualTo(0L);
    cluster.heal();
    assertThat(List.of(a.call(read), b.call(read))).map(String::valueOf).containsOnly(left);
  }

  @ParameterizedTest
  @CsvSource({
    "RPUSH k, #, LTRIM k 0 9, RPUSH k new, LLEN k",
    "RPUSH k, x, LREM k -19990 x, LSET k -1 new, LLEN k",
    "ZADD k, # #, ZREMRANGEBYSCORE k 10 +inf, ZADD k 50 new, ZCARD k"
  })
  void aRangeIsOneSmallRecordThatSparesAConcurrentWrite(
      String add, String item, String removal, String concurrent, String size) {
    start(Format.V2);
    fill(a, add, item);
    cluster.settle();
    cluster.cutAll();
    b.call(concurrent);
    List<Object> snapshot = a.callLater("AB.COMPACT");
    long dots = a.engine().keyspace().replica().nextDot().counter();

    assertThat(a.pipeline(List.of("MULTI", removal, "EXEC")))
        .last()
        .asString()
        .doesNotContain("OOM");
    assertThat(a.engine().keyspace().replica().nextDot().counter()).isEqualTo(dots + 1);
    cluster.await("the snapshot", 60_000, () -> snapshot.contains("OK"));
    a.restartWithSameTags();
    cluster.heal();
    assertThat(List.of(a.call(size), b.call(size))).containsOnly(11L);
  }

  @ParameterizedTest
  @ValueSource(strings = {"PEXPIRE k 1", "CONFIG SET maxmemory-policy allkeys-lru maxmemory 1000"})
  void countersThatExpireOrAreEvictedGoInRecordsThatAPeerCanTake(String cause) {
    start(Format.V2);
    count(b, "HINCRBY k " + "f".repeat(30) + "# 5");
    a.call(cause);

    cluster.await(
        "the key is reclaimed",
        60_000,
        () -> b.engine().keyspace().replica().store().entryCount() == 0);
  }

  @Test
  void markersThatWouldOverfillANodeWaitUntilEveryMemberHasThem() {
    start(Format.V2);
    count(b, "HINCRBY k # 5");
    cluster.cutAll();
    a.restartWithSameTags();
    long fullBytes = a.stat("heap_data") + SMALL.commandBytes() / 2;
    a.limits = SMALL.withDataBytes(fullBytes);
    a.restartWithSameTags();

    assertThat(a.call("DEL k")).asString().startsWith("OOM");
    assertThat(a.stat("heap_data")).isLessThan(fullBytes + SMALL.commandBytes());
    cluster.heal();
    assertThat(a.call("DEL k")).isEqualTo(1L);
    assertThat(a.call("EXISTS k")).isEqualTo(0L);
  }

  @Test
  void inATransactionARemovalThatDoesNotFitOneRecordChangesNothing() {
    start(Format.V1);
    fill(a, "RPUSH k", "#");

    assertThat(a.pipeline(List.of("MULTI", "LTRIM k 0 0", "EXEC")))
        .last()
        .asString()
        .contains("OOM");
    assertThat(a.call("LLEN k")).isEqualTo((long) SIZE);
  }

  @ParameterizedTest
  @ValueSource(strings = {"COPY k t REPLACE", "RENAME k t", "SORT k STORE t", "LPOP k 20000"})
  void whatDoesNotFitIsRefusedBeforeAnythingChanges(String command) {
    start(Format.V2);
    fill(a, "RPUSH k", "#");
    a.call("SET t kept");
    Object digest = a.call("AB.DIGEST");

    assertThat(a.call(command)).asString().startsWith("OOM");
    assertThat(a.call("AB.DIGEST")).isEqualTo(digest);
  }

  @ParameterizedTest
  @EnumSource(Format.class)
  void aTentativeTrimThatIsLargeOnlyAtThePrimaryGetsAnOutcome(Format format) {
    start(format);
    a.call("AB.SCOPE CREATE o PREFIX o: MODE ordered PRIMARY a");
    cluster.settle();
    cluster.cutAll();
    assertThat(b.call("LTRIM o:k 0 9")).isEqualTo("OK");
    b.callLater("SET o:next v");
    fill(a, "RPUSH o:k", "#");
    cluster.heal();

    boolean fits = format.allows(Feature.RANGE_REMOVAL);
    assertThat(b.call("AB.COMMIT 5000")).asString().startsWith(fits ? "OK" : "OOM");
    assertThat(List.of(a.call("LLEN o:k"), b.call("LLEN o:k"))).containsOnly(fits ? 10L : SIZE);
    assertThat(a.call("AB.COMMITTED GET o:next")).isEqualTo("v");
  }

  @ParameterizedTest
  @EnumSource(Format.class)
  void aStrictTrimGetsAnOutcome(Format format) {
    start(format);
    a.call("AB.SCOPE CREATE s PREFIX s: MODE strict");
    cluster.settle();
    fill(a, "RPUSH s:k", "#");

    boolean fits = format.allows(Feature.RANGE_REMOVAL);
    assertThat(b.call("LTRIM s:k 0 9")).asString().startsWith(fits ? "OK" : "OOM");
    assertThat(a.call("RPUSH s:k x")).isEqualTo(fits ? 11L : SIZE + 1);
  }

  @Test
  void aForwardedReplyThatOnlyTheHolderHasRoomForIsRefused() {
    a = cluster.join("a", "big");
    cluster.limits = Limits.forHeap(16 << 20, Limits.DEFAULT_LOG_BYTES);
    b = cluster.join("b");
    a.call("AB.SCOPE CREATE p PREFIX p: TAGS big");
    cluster.settle();
    a.call("SETRANGE p:k 3000000 x");

    assertThat(b.call("GET p:k")).asString().startsWith("OOM");
    assertThat(b.call("STRLEN p:k")).isEqualTo(3_000_001L);
  }

  @Test
  void largeResultsAreThoseOfSmallOnes() {
    a = cluster.start("a").node("a");
    fill(a, "SADD k", "#");
    fill(a, "RPUSH l", "#");
    IntStream.range(0, 20).forEach(i -> a.call("SADD s" + i + " " + i + " x" + i / 2));
    String others = IntStream.range(0, 20).mapToObj(i -> " s" + i).collect(Collectors.joining());

    assertThat((List<?>) a.call("SUNION k" + others)).hasSize(SIZE + 10).doesNotHaveDuplicates();
    assertThat(a.call("SDIFFSTORE t k" + others)).isEqualTo(SIZE - 20L);
    assertThat(a.call("SINTERCARD 3 k t k")).isEqualTo(SIZE - 20L);
    assertThat(new HashSet<>((List<?>) a.call("SRANDMEMBER k 9000"))).hasSize(9000);
    assertThat(a.call("SORT k DESC LIMIT 2 3")).hasToString("[19997, 19996, 19995]");
    assertThat(a.call("SORT l BY nosort DESC LIMIT 1 2")).hasToString("[19998, 19997]");
    assertThat(a.call("LPOS l 17 RANK -1")).isEqualTo(17L);
    assertThat(a.call("RPOP l 19999"))
        .isEqualTo(IntStream.range(1, SIZE).mapToObj(i -> "" + (SIZE - i)).toList());
  }

  private void start(Format format) {
    cluster.limits = SMALL;
    a = cluster.add("a");
    a.part = a.part.founding(format);
    a.start();
    b = cluster.start("b").node("b");
  }

  private void count(TestNode node, String increment) {
    for (int from = 0; from < SIZE; from += 500) {
      node.pipeline(
          IntStream.range(from, from + 500).mapToObj(i -> increment.replace("#", "" + i)).toList());
    }
    cluster.settle();
  }

  private static void fill(TestNode node, String command, String item) {
    for (int from = 0; from < SIZE; from += 500) {
      String items =
          IntStream.range(from, from + 500)
              .mapToObj(i -> " " + item.replace("#", "" + i))
              .collect(Collectors.joining());
      assertThat(node.call(command + items)).isInstanceOf(Long.class);
    }
  }
}
