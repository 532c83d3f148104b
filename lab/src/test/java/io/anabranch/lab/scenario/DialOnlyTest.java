package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.host.Part;
import io.anabranch.engine.scope.Profile;
import java.util.List;
import org.junit.jupiter.api.Test;

class DialOnlyTest {
  private final TestCluster cluster = new TestCluster().start("hub");
  private final TestNode one = behindRouter("one", "x");
  private final TestNode two = behindRouter("two", "y");

  @Test
  void twoMembersBehindRoutersAreLinkedThroughAThird() {
    assertThat(one.states()).containsExactly("hub linked", "one self", "two linked");
    assertThat(one.about("two", "through")).isEqualTo("hub");
    assertThat(cluster.node("hub").messages).noneMatch(message -> message.startsWith("No link"));
    cluster.network.crossings().clear();
    long before = one.stat("batches_out");
    assertThat(one.pipeline(List.of("SET k v", "WAIT 2 2000"))).containsExactly("OK", 2L);
    assertThat(one.stat("batches_out") - before).as("the hub passes it on").isEqualTo(1);
  }

  @Test
  void theyForwardToEachOtherAndShareShardsThatTheThirdMayNotHold() {
    one.call("AB.SCOPE CREATE theirs PREFIX y: TAGS y");
    one.call("AB.SCOPE CREATE both PREFIX xy: TAGS x,y MODE strict");
    one.call("AB.SCOPE CREATE big PREFIX big: TAGS x,y");
    assertThat(one.pipeline(List.of("SET y:k v", "INCR xy:n"))).containsExactly("OK", 1L);
    assertThat(two.pipeline(List.of("GET y:k", "INCR xy:n"))).containsExactly("v", 2L);
    one.fill("big:", 60_000);
    cluster.settle();
    assertThat(two.call("AB.DIGEST big")).isEqualTo(one.call("AB.DIGEST big"));
    assertThat(cluster.node("hub").call("DBSIZE")).isEqualTo(0L);
  }

  @Test
  void aBridgeFindsAnotherCarrierAndNeverCrossesAPause() {
    one.call("AB.SCOPE CREATE both PREFIX xy: TAGS x,y");
    cluster.node("hub").call("AB.PEER PAUSE one");
    cluster.timeline.run(100);
    one.call("SET xy:k v");
    cluster.timeline.run(5000);
    assertThat(two.call("GET xy:k")).isNull();
    cluster.join("other");
    cluster.await("the write crossed", 5000, () -> "v".equals(two.call("GET xy:k")));
    assertThat(one.about("two", "through")).isEqualTo("other");
  }

  @Test
  void aBridgesHeartbeatsDoNotStarveALimitedCarrier() {
    List.of("three", "four", "five").forEach(name -> behindRouter(name, "z"));
    cluster.node("hub").call("CONFIG SET bandwidth 2k");
    cluster.nodes.values().forEach(node -> node.call("AB.SCOPE CREATE s PREFIX s:"));
    for (int i = 0; i < 100; i++) {
      one.call("INCR n");
      cluster.timeline.run(100);
    }
    cluster.await("the writes crossed", 3000, () -> "100".equals(two.call("GET n")));
  }

  private TestNode behindRouter(String name, String tag) {
    TestNode node = cluster.add(name, "hub");
    node.isDialOnly = true;
    node.part = Part.of(new Profile("", List.of(tag), Profile.Role.FULL, 0));
    node.start();
    cluster.timeline.run(3000);
    return node;
  }
}
