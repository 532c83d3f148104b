package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A client that waits for what can no longer come gets an error, or is served elsewhere. */
class ImpossibleWaitsTest {
  private final TestCluster cluster = new TestCluster();
  private final TestNode a = cluster.join("a", "t");
  private final TestNode b = cluster.join("b", "t");
  private final TestNode c = cluster.join("c");

  @ParameterizedTest
  @ValueSource(strings = {"merge", "ordered", "strict"})
  void aPopAtAMemberThatLeavesGetsAnError(String mode) {
    create("MODE " + mode);
    List<Listener> waiting =
        Stream.of(
                "BLPOP t:q 0", "BZPOPMIN t:q 0", "BLMOVE t:q t:r LEFT LEFT 0", "BLMPOP 0 1 q LEFT")
            .map(line -> new Listener(cluster, b, line))
            .toList();
    assertThat(waiting).allSatisfy(client -> assertThat(client.heard()).isEmpty());

    assertThat(b.call("AB.LEAVE")).isEqualTo("OK");

    assertThat(waiting)
        .allSatisfy(
            client -> assertThat(client.heard()).singleElement().asString().contains("READONLY"));
  }

  @Test
  void aForwardedPopMovesOnFromAHolderThatLeaves() {
    create("REPLICAS 1");
    TestNode holder = cluster.node((String) ((List<?>) c.call("AB.WHERE t:q")).get(0));
    Listener waiting = new Listener(cluster, c, "BLPOP t:q 0");
    assertThat(waiting.heard()).isEmpty();

    assertThat(holder.call("AB.LEAVE")).isEqualTo("OK");
    c.call("RPUSH t:q job");

    assertThat(waiting.heard()).containsExactly("[t:q, job]");
  }

  @Test
  void everyWaitAtAMemberThatIsEvictedEnds() {
    create("MODE ordered PRIMARY a");
    c.call("AB.PEER PAUSE b");
    b.call("AB.PEER PAUSE a");
    String token = (String) a.pipeline(List.of("SET k v", "AB.TOKEN")).get(1);
    Listener pop = new Listener(cluster, b, "BLPOP q 0");
    Listener copies = new Listener(cluster, b, "SET own v", "WAIT 1 0");
    Listener after = new Listener(cluster, b, "AB.AFTER " + token + " 3600000");
    Listener commit = new Listener(cluster, b, "SET t:k v", "AB.COMMIT 3600000");

    a.call("AB.EVICT b");
    cluster.timeline.run(3000);

    assertThat(pop.heard()).singleElement().asString().contains("UNBLOCKED");
    assertThat(copies.heard()).last().asString().contains("UNBLOCKED");
    assertThat(after.heard()).singleElement().asString().contains("BEHIND");
    assertThat(commit.heard()).last().asString().contains("BEHIND");
  }

  @Test
  void aWaitForMoreCopiesThanThereAreHoldersLeftGetsAnError() {
    create("");
    b.kill();
    Listener waiting = new Listener(cluster, a, "SET t:k v", "WAIT 1 0");
    assertThat(waiting.heard()).containsExactly("OK");

    a.call("AB.EVICT b");
    cluster.timeline.run(3000);

    assertThat(waiting.heard()).singleElement().asString().contains("UNBLOCKED");
  }

  @Test
  void aWaitForCopiesOfAWriteThatWasLostGetsAnError() {
    create("SHIP deltas INTERVAL 600000");
    cluster.cut("a", "b");
    a.call("AB.PEER PAUSE b");
    b.call("AB.PEER PAUSE a");
    Listener waiting = new Listener(cluster, c, "SET t:k v");
    assertThat(waiting.heard()).containsExactly("OK");
    TestNode holder = "v".equals(a.call("GET t:k")) ? a : b;
    holder.kill();
    c.call("AB.EVICT " + holder.name);
    cluster.heal();

    waiting.send("WAIT 0 0");
    cluster.timeline.run(6000);

    assertThat(waiting.heard()).singleElement().asString().contains("UNBLOCKED");
  }

  @ParameterizedTest
  @ValueSource(strings = {"merge", "ordered", "strict"})
  void aPopOutlastsItsScope(String mode) {
    create("MODE " + mode);
    List<Listener> waiting =
        List.of(new Listener(cluster, a, "BLPOP t:q 0"), new Listener(cluster, c, "BLPOP t:r 0"));
    assertThat(waiting).allSatisfy(client -> assertThat(client.heard()).isEmpty());

    assertThat(a.call("AB.SCOPE DROP t")).isEqualTo("OK");
    b.pipeline(List.of("RPUSH t:q job", "RPUSH t:r job"));

    assertThat(waiting)
        .allSatisfy(
            client -> assertThat(client.heard()).singleElement().asString().endsWith("job]"));
  }

  private void create(String options) {
    assertThat(a.call(("AB.SCOPE CREATE t PREFIX t: TAGS t " + options).trim())).isEqualTo("OK");
    cluster.settle();
  }
}
