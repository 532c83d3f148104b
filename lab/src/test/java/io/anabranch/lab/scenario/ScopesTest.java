package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.host.Part;
import io.anabranch.engine.scope.Profile;
import io.anabranch.lab.world.BundleErrands;
import io.anabranch.lab.world.SimulatedDisk;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Defining scopes, and where their shards go. */
class ScopesTest {
  private final TestCluster cluster = new TestCluster();

  @Test
  void taggedDataNeverReachesAnotherDiskThoughAnyNodeServesIt() {
    TestNode a = cluster.join("a", "eu");
    TestNode b = cluster.join("b", "eu", "uk");
    TestNode c = cluster.join("c", "us");
    assertThat(c.call("AB.SCOPE CREATE europe PREFIX eu: TAGS fr,eu")).isEqualTo("OK");
    List<String> files = c.disk.list();

    assertThat(c.call("SET eu:1 v")).isEqualTo("OK");
    cluster.settle();

    assertThat(List.of(a.call("GET eu:1"), b.call("GET eu:1"), c.call("GET eu:1")))
        .containsOnly("v");
    assertThat(c.call("AB.WHERE eu:1")).isEqualTo(List.of("a", "b"));
    assertThat(c.call("AB.WHERE other")).isEqualTo(List.of("a", "b", "c"));
    assertThat(c.disk.list()).filteredOn(name -> name.startsWith("shard")).isSubsetOf(files);
    assertThat(List.of(a.call("DBSIZE"), c.call("DBSIZE"))).containsExactly(1L, 0L);
    assertThat(a.call("AB.DIGEST europe"))
        .isEqualTo(b.call("AB.DIGEST europe"))
        .isNotEqualTo(a.call("AB.DIGEST default"));
    assertThat(c.take(a.export(""))).asString().contains("may not store");
    assertThat(c.take(a.export("c"))).isEqualTo("known");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "CREATE x | needs a PREFIX",
        "CREATE x PREFIX | needs a value",
        "CREATE x! PREFIX x | name is invalid",
        "CREATE x PREFIX x SHARDS 0 | from 1 to 1024",
        "CREATE x PREFIX x REPLICAS -1 | from 1 to 1000",
        "CREATE x PREFIX x PREFIX y | twice",
        "CREATE x PREFIX x TAGS nobody | no member",
        "CREATE x PREFIX x COLOUR red | unknown option",
        "CREATE x PREFIX x MODE odd | MODE must be",
        "CREATE one PREFIX x | exists already",
        "CREATE x PREFIX one: | has that prefix",
        "CREATE x PREFIX taken | has keys already",
        "CREATE x PREFIX one:k | in the scope one at b",
        "CREATE x PREFIX ab.stray:x | reserved",
        "ALTER one SHARDS 2 | is fixed",
        "ALTER none REPLICAS 2 | no scope is named",
        "ALTER default REPLICAS 1 | founded without",
        "DROP default | cannot be dropped",
        "DROP one | still has keys"
      })
  void aWrongDefinitionIsRefusedAndChangesNothing(String words, String reason) {
    TestNode a = cluster.join("a");
    cluster.join("b", "t");
    a.pipeline(List.of("AB.SCOPE CREATE one PREFIX one: TAGS t", "SET taken:1 v", "SET one:key v"));
    Object before = a.call("AB.SCOPE LIST");

    assertThat(a.call("AB.SCOPE " + words)).asString().startsWith("ERR").contains(reason);
    assertThat(a.call("AB.SCOPE LIST")).isEqualTo(before);
  }

  @Test
  void ofClashingScopesOneWinsAndTheOthersKeysStayAsStrays() {
    TestNode a = cluster.start("a", "b").node("a");
    TestNode b = cluster.node("b");
    cluster.cutAll();
    a.pipeline(List.of("AB.SCOPE CREATE first PREFIX p: SHARDS 2", "SET p:k early"));
    b.pipeline(List.of("AB.SCOPE CREATE second PREFIX p:", "SET p:k late"));
    cluster.heal();

    for (TestNode node : List.of(a, b)) {
      assertThat(node.call("GET p:k")).isEqualTo("early");
      String stray = (String) ((List<?>) node.call("KEYS ab.stray:*")).get(0);
      assertThat(stray).matches("ab.stray:second~\\w+:p:k");
      assertThat(node.call("GET " + stray)).isEqualTo("late");
      assertThat(node.call("AB.SCOPE LIST").toString())
          .contains("state, overruled", "strays_here, 1");
      assertThat(node.messages).anyMatch(message -> message.contains("ab.stray:"));
    }
  }

  @Test
  void sitesThatCreateTheSameScopeWhileApartEndUpWithOne() {
    TestNode a = cluster.start("a", "b").node("a");
    cluster.cutAll();
    cluster
        .nodes
        .values()
        .forEach(node -> node.pipeline(List.of("AB.SCOPE CREATE s PREFIX p:", "INCR p:n")));
    cluster.heal();

    assertThat(a.call("GET p:n")).isEqualTo("2");
    assertThat(a.stat("stray_keys")).isZero();
  }

  @Test
  void whatAnAbsentMemberWroteUnderThePrefixIsKept() {
    TestNode a = cluster.start("a", "b").node("a");
    cluster.cutAll();
    cluster.node("b").call("HSET p:k f v");
    a.call("AB.SCOPE CREATE s PREFIX p:");
    cluster.heal();

    assertThat(a.call("EXISTS p:k")).isEqualTo(0L);
    assertThat(a.stat("stray_keys")).isEqualTo(1);
    assertThat(a.call("HGETALL ab.stray:default:p:k")).isEqualTo(List.of("f", "v"));
    assertThat(a.call("DEL ab.stray:default:p:k")).isEqualTo(1L);
    cluster.settle();
    assertThat(cluster.node("b").stat("stray_keys")).isZero();
  }

  @Test
  void aNodeThatLosesItsTagHandsTheDataOverAndOnlyThenDeletesIt() {
    TestNode a = cluster.join("a", "t");
    TestNode b = cluster.join("b");
    a.pipeline(List.of("AB.SCOPE CREATE s PREFIX p: TAGS t", "SET p:k v"));
    cluster.cutAll();
    a.restartWith();
    b.restartWith("t");
    cluster.timeline.run(20_000);
    assertThat(a.call("GET p:k")).isEqualTo("v");

    cluster.heal();
    assertThat(a.call("AB.WHERE p:k")).isEqualTo(List.of("b"));
    assertThat(a.disk.list()).noneMatch(name -> name.matches("shard-\\d\\d.*"));
    assertThat(b.call("KEYS *")).isEqualTo(List.of("p:k"));
  }

  @Test
  void aLeaverHandsOverEveryShardAndStaysIfOneHasNoHeir() {
    TestNode a = cluster.join("a");
    TestNode b = cluster.join("b", "t");
    a.pipeline(
        List.of(
            "AB.SCOPE CREATE s PREFIX p: SHARDS 8 REPLICAS 1",
            "AB.SCOPE CREATE own PREFIX o: TAGS t",
            "SET o:k v"));
    a.fill("p:", 200);

    assertThat(b.call("AB.LEAVE")).asString().contains("no other member may hold");
    assertThat(a.call("AB.SCOPE ALTER own TAGS *")).isEqualTo("OK");
    assertThat(b.call("AB.LEAVE")).isEqualTo("OK");
    b.kill();
    assertThat(a.call("DBSIZE")).isEqualTo(201L);
  }

  @Test
  void aDroppedScopeLeavesNoFilesAndItsPrefixReturns() {
    TestNode a = cluster.start("a", "b").node("a");
    a.pipeline(List.of("AB.SCOPE CREATE s PREFIX p: SHARDS 2", "SET p:k v", "DEL p:k"));
    cluster.settle();

    assertThat(a.pipeline(List.of("AB.SCOPE DROP s", "SET p:k again"))).containsOnly("OK");
    cluster.timeline.run(5000);
    assertThat(cluster.node("b").call("GET p:k")).isEqualTo("again");
    assertThat((List<?>) a.call("AB.SCOPE LIST")).hasSize(1);
    assertThat(cluster.node("b").disk.list()).noneMatch(name -> name.matches("shard-\\d\\d.*"));
  }

  @Test
  void bundlesCarryScopesAndABackupRestoresThem() {
    TestNode a = cluster.start("a", "b").node("a");
    TestNode b = cluster.node("b");
    cluster.cutAll();
    a.call("AB.SCOPE CREATE s PREFIX p: SHARDS 3");
    a.fill("p:", 50);

    assertThat(b.take(a.export("b"))).isEqualTo("merged");
    assertThat(b.call("AB.DIGEST s")).isEqualTo(a.call("AB.DIGEST s"));
    String backup = b.export("");
    b.kill();
    b.disk = BundleErrands.seed(cluster.timeline, backup, true);
    assertThat(b.start().call("DBSIZE")).isEqualTo(50L);
  }

  @Test
  void theDefaultScopeIsCutWhenTheClusterIsFounded() {
    TestNode a = cluster.add("a");
    a.part = new Part(Profile.PLAIN, 8, 1, 0, 0);
    a.start();
    a.fill("k", 300);
    TestNode b = cluster.join("b");

    assertThat(List.of(a.stat("shards_held"), b.stat("shards_held")))
        .doesNotContain(0L)
        .satisfies(held -> assertThat(held.get(0) + held.get(1)).isEqualTo(8));
    Set<Object> scanned = new HashSet<>();
    for (TestNode node : List.of(a, b)) {
      String cursor = "0";
      do {
        List<?> step = (List<?>) node.call("SCAN " + cursor + " COUNT 20");
        ((List<?>) step.get(1)).forEach(key -> assertThat(scanned.add(key)).isTrue());
        cursor = (String) step.get(0);
      } while (!cursor.equals("0"));
    }
    assertThat(scanned).hasSize(300);
    Object atB = b.call("DBSIZE");
    assertThat(a.pipeline(List.of("FLUSHALL", "DBSIZE"))).containsExactly("OK", 0L);
    assertThat(b.call("DBSIZE")).isEqualTo(atB);
  }

  @Test
  void aTurnThatWritesToSeveralShardsIsRefusedWholeWhenTheDiskFills() {
    TestNode a = cluster.start("a").node("a");
    a.call("AB.SCOPE CREATE s PREFIX p: SHARDS 4");
    List<String> increments = IntStream.range(0, 8).mapToObj(i -> "INCR p:" + i).toList();
    long made = 0;
    for (int round = 0; round < 60; round++) {
      a.disk.setTrouble(
          round % 2 == 0 ? SimulatedDisk.Trouble.NEARLY_FULL : SimulatedDisk.Trouble.NONE);
      made += a.pipeline(increments).stream().filter(Long.class::isInstance).count();
      cluster.timeline.run(300);
    }
    a.kill();
    a.start();

    assertThat(made).isLessThan(480);
    assertThat(
            IntStream.range(0, 8)
                .mapToLong(i -> Long.parseLong((String) a.call("GET p:" + i)))
                .sum())
        .isEqualTo(made);
  }

  @Test
  void changesOfOneRuleThatAreAskedForAtOnceBothHold() {
    TestNode a = cluster.join("a", "t");
    cluster.join("b");
    a.call("AB.SCOPE CREATE s PREFIX p:");
    List<Object> first = a.callLater("AB.SCOPE ALTER s TAGS t");
    List<Object> second = a.callLater("AB.SCOPE ALTER s REPLICAS 2");
    cluster.settle();
    assertThat(List.of(first, second)).containsOnly(List.of("OK"));
    assertThat(a.call("AB.SCOPE LIST").toString()).contains("tags, [t], shards, 1, replicas, 2");
  }

  @Test
  void aQueuedChangeSetsAnOptionBackThatTheOneAheadOfItHasChanged() {
    TestNode a = cluster.join("a", "t");
    cluster.join("b");
    a.call("AB.SCOPE CREATE s PREFIX p:");
    List<Object> first = a.callLater("AB.SCOPE ALTER s TAGS t");
    List<Object> second = a.callLater("AB.SCOPE ALTER s TAGS * REPLICAS 2");
    cluster.settle();
    assertThat(List.of(first, second)).containsOnly(List.of("OK"));
    assertThat(a.call("AB.SCOPE LIST").toString()).doesNotContain("[t]").contains("replicas, 2");
  }

  @ParameterizedTest
  @CsvSource({"a, b", "b, a"})
  void ofTwoChangesThatAreMadeApartTheLaterHolds(String earlier, String later) {
    TestNode a = cluster.start("a", "b").node("a");
    a.call("AB.SCOPE CREATE s PREFIX p:");
    cluster.cutAll();
    assertThat(cluster.node(earlier).call("AB.SCOPE ALTER s REPLICAS 2")).isEqualTo("OK");
    cluster.timeline.run(100);
    assertThat(cluster.node(later).call("AB.SCOPE ALTER s REPLICAS 3")).isEqualTo("OK");
    cluster.heal();
    assertThat(a.call("AB.SCOPE LIST").toString()).contains("replicas, 3");
  }

  @Test
  void aScopeWhoseHoldersWereAllEvictedCanBeDropped() {
    TestNode a = cluster.join("a");
    TestNode b = cluster.join("b", "t");
    a.call("AB.SCOPE CREATE s PREFIX p: TAGS t");
    b.kill();
    assertThat(a.call("AB.SCOPE DROP s")).asString().contains("none of its holders");
    assertThat(a.pipeline(List.of("AB.EVICT b", "AB.SCOPE DROP s", "SET p:k v")))
        .containsOnly("OK");
  }

  @Test
  void aScopeThatIsMadeAgainStartsEmptyAndKeepsAnAbsentWriteAsAStray() {
    TestNode a = cluster.start("a", "b").node("a");
    a.call("AB.SCOPE CREATE s PREFIX p:");
    cluster.cutAll();
    cluster.node("b").call("SET p:k late");
    assertThat(a.pipeline(List.of("AB.SCOPE DROP s", "AB.SCOPE CREATE s PREFIX p:")))
        .containsOnly("OK");
    cluster.heal();
    assertThat(a.call("GET p:k")).isNull();
    assertThat(a.call("GET " + ((List<?>) a.call("KEYS ab.stray:*")).get(0))).isEqualTo("late");
  }

  @Test
  void anImportedBundleGoesWithAShardThatItHeld() {
    TestNode a = cluster.join("a", "t");
    TestNode b = cluster.join("b", "t");
    a.pipeline(
        List.of(
            "AB.SCOPE CREATE s PREFIX p: TAGS t", "AB.PEER PAUSE b", "SET p:k secret", "SET k v"));
    assertThat(b.take(a.export("b"))).isEqualTo("merged");
    a.call("AB.PEER RESUME b");
    b.restartWith();
    cluster.settle();
    assertThat(b.disk.list()).noneMatch(name -> name.matches("shard-\\d\\d.*|merged-.*"));
    b.restartWithSameTags();
    assertThat(b.call("KEYS *")).isEqualTo(List.of("k"));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anOldCopyOfAFolderBringsBackNothingOfShardsThatHaveMoved(boolean asClone) {
    TestNode a = cluster.join("a", "t");
    a.pipeline(List.of("AB.SCOPE CREATE s PREFIX p: SHARDS 2 TAGS t", "SET p:gone v", "INCR p:n"));
    SimulatedDisk old = a.disk.copy(false);
    TestNode b = cluster.join("b", "u");
    a.call("AB.SCOPE ALTER s TAGS u");
    cluster.settle();
    b.pipeline(List.of("DEL p:gone", "INCR p:n", "AB.COMPACT"));

    TestNode copy = asClone ? cluster.add("clone", "b") : a;
    if (!asClone) {
      a.kill();
    }
    cluster.cutAll();
    copy.disk = old;
    assertThat(copy.start().call("INCR p:n")).isEqualTo(2L);
    cluster.heal();
    cluster.timeline.run(5000);
    assertThat(b.pipeline(List.of("GET p:gone", "GET p:n", "AB.WHERE p:n")))
        .containsExactly(null, "3", List.of("b"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", " DELETE-WINS"})
  void deadlinesMoveWithTheirShards(String option) {
    TestNode a = cluster.join("a", "t");
    TestNode b = cluster.join("b", "u");
    a.pipeline(
        List.of(
            "AB.SCOPE CREATE s PREFIX p: TAGS t" + option,
            "SET p:short v EX 6",
            "SET p:long v EX 6",
            "AB.SCOPE ALTER s TAGS u",
            "EXPIRE p:long 600"));
    cluster.timeline.run(12_000);
    assertThat(b.call("KEYS *")).isEqualTo(List.of("p:long"));
    assertThat(List.of(a.stat("stored_keys"), b.stat("stored_keys"))).containsExactly(0L, 1L);
  }

  @Test
  void aNodeCountsTheShardsThatHaveNoHolderInReach() {
    TestNode a = cluster.join("a");
    List<TestNode> holders = List.of(cluster.join("b", "t"), cluster.join("c", "t"));
    a.call("AB.SCOPE CREATE s PREFIX p: SHARDS 3 TAGS t");
    holders.get(0).kill();
    cluster.timeline.run(4000);
    assertThat(a.stat("shards_unreachable")).isZero();
    holders.get(1).kill();
    cluster.timeline.run(4000);
    assertThat(a.stat("shards_unreachable")).isEqualTo(3);
  }

  @Test
  void aNewScopeIsKnownToDistantMembersOnceItIsConfirmed() {
    TestNode first = cluster.add("n0");
    first.part = new Part(Profile.PLAIN, 1, 2, 0, 0);
    first.start();
    IntStream.range(1, 34).forEach(i -> cluster.add("n" + i, "n0").start());
    cluster.timeline.run(20_000);
    TestNode asked = cluster.node("n20");
    assertThat(asked.states()).hasSize(34).anyMatch(state -> state.endsWith("distant"));

    assertThat(asked.call("AB.SCOPE CREATE s PREFIX p: REPLICAS 1")).isEqualTo("OK");
    assertThat(cluster.nodes.values())
        .allMatch(node -> node.engine().cluster().atlas().scopes().labelled("s") != null);
    assertThat(asked.call("AB.SCOPE DROP s")).isEqualTo("OK");
    assertThat(cluster.nodes.values())
        .allMatch(node -> node.engine().cluster().atlas().scopes().labelled("s") == null);
  }

  @Test
  void changesWhoseClientsHaveGoneDoNotQueueUp() {
    TestNode a = cluster.join("a");
    a.call("AB.SCOPE CREATE s PREFIX p:");
    for (int i = 0; i < 200; i++) {
      new Listener(cluster, a, "AB.SCOPE ALTER s REPLICAS 2").hangUp();
    }
    long startMs = cluster.timeline.nowMs();
    assertThat(a.call("AB.SCOPE ALTER s REPLICAS 3")).isEqualTo("OK");
    assertThat(cluster.timeline.nowMs() - startMs).isLessThan(1000);
  }

  @Test
  void aWaitLeavesOutWritesToAScopeThatIsGone() {
    TestNode a = cluster.start("a", "b").node("a");
    a.pipeline(List.of("AB.SCOPE CREATE s PREFIX p:", "SET p:k v", "DEL p:k"));
    cluster.settle();
    assertThat(a.call("AB.SCOPE DROP s")).isEqualTo("OK");
    cluster.settle();
    assertThat(a.pipeline(List.of("SET k v", "WAIT 1 2000"))).containsExactly("OK", 1L);
  }

  @Test
  void aScopeThatTheDiskRefusesIsNotMade() {
    TestNode a = cluster.start("a", "b").node("a");
    a.disk.setTrouble(SimulatedDisk.Trouble.FULL);
    assertThat(a.call("AB.SCOPE CREATE s PREFIX p:")).asString().startsWith("ERR");
    a.disk.setTrouble(SimulatedDisk.Trouble.NONE);
    cluster.timeline.run(5000);
    assertThat(cluster.node("b").call("AB.SCOPE CREATE s PREFIX p:")).isEqualTo("OK");
  }

  @Test
  void aMemberThatItsTagsHaveExcludedTakesNoNewWritesWhileItWaitsToHandOver() {
    TestCluster sites = new TestCluster().start("x");
    TestNode excluded = sites.node("x");
    TestNode owner = sites.join("y", "eu");
    TestNode absent = sites.join("z", "eu");
    owner.pipeline(List.of("AB.SCOPE CREATE eu PREFIX eu:", "SET eu:old 1"));
    sites.settle();
    excluded.kill();
    absent.kill();
    sites.timeline.run(4000);
    owner.pipeline(List.of("AB.SCOPE ALTER eu TAGS eu", "SET eu:new 2"));
    excluded.start();
    sites.timeline.run(5000);
    owner.call("SET eu:newer 3");

    assertThat(excluded.call("MGET eu:old eu:new eu:newer")).isEqualTo(List.of("1", "2", "3"));
    assertThat(excluded.stat("stored_keys")).isOne();
    absent.start();
    sites.timeline.run(5000);
    assertThat(excluded.stat("stored_keys")).isZero();
  }
}
