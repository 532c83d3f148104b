package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.member.Member;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class DemandTest {
  private final TestCluster cluster = new TestCluster();
  private final List<Object> history = new ArrayList<>();
  private TestNode home;
  private TestNode far;

  @BeforeEach
  void twoSites() {
    cluster.config = Map.of("demand-interval", "1000", "demand-rate", "30");
    cluster.joinAt("eu", "eu", "ok");
    cluster.joinAt("us", "us", "ok");
    cluster.network.setDistance(cluster.node("us").address(), 10);
    cluster.node("eu").call("AB.SCOPE CREATE s PREFIX s: REPLICAS 1 TAGS ok PLACEMENT demand");
    cluster.node("eu").call("SET s:k v");
    home = cluster.node((String) where().get(0));
    far = cluster.node(home.name.equals("eu") ? "us" : "eu");
  }

  @Test
  void aCopyAppearsWhereItIsReadAndLeavesWithTheDemand() {
    read(30, Map.of(home, 20, far, 50));
    read(20, Map.of(home, 20));
    assertThat(history)
        .containsExactly(List.of(home.name), List.of("eu", "us"), List.of(home.name));
  }

  @Test
  void aShardThatIsOnlyUsedElsewhereMovesThereAndBackWithItsWrites() {
    read(20, Map.of(far, 50));
    assertThat(where()).containsExactly(far.name);
    far.call("SET s:new 1");
    read(20, Map.of());
    assertThat(where()).containsExactly(home.name);
    assertThat(home.call("GET s:new")).isEqualTo("1");
    assertThat(far.stat("demand_moves_drop") + home.stat("demand_moves_migrate")).isEqualTo(2);
  }

  @Test
  void aHomeThatFallsColdLetsItsGuestServeAlone() {
    read(8, Map.of(home, 20, far, 50));
    read(20, Map.of(far, 50));
    assertThat(history).containsExactly(List.of(home.name), List.of("eu", "us"), List.of(far.name));
  }

  @Test
  void demandNearTheThresholdMovesNothingTwice() {
    for (int rate : List.of(12, 18, 12, 18, 10, 18, 10)) {
      read(6, Map.of(home, 20, far, rate));
    }
    assertThat(history).containsExactly(List.of(home.name), List.of("eu", "us"));
  }

  @Test
  void aReaderThatTheTagsExcludeDrawsTheCopyToItsSite() {
    TestNode barred = cluster.joinAt("barred", far.part.profile().site());
    read(15, Map.of(home, 20, barred, 50));
    assertThat(where()).containsExactly("eu", "us");
    long served = far.stat("total_commands_processed");
    read(1, Map.of(barred, 50));
    assertThat(far.stat("total_commands_processed") - served).isGreaterThanOrEqualTo(50);
    home.call("AB.SCOPE ALTER s PLACEMENT hash");
    read(8, Map.of(barred, 50));
    assertThat(where()).containsExactly(home.name);
  }

  @Test
  void anOverloadedHolderShedsReadsToAnother() {
    TestNode entry = cluster.joinAt("entry", home.part.profile().site());
    cluster.nodes.values().forEach(node -> node.call("CONFIG SET demand-load 100"));
    read(15, Map.of(entry, 150));
    long served = home.stat("total_commands_processed");
    read(10, Map.of(entry, 150));
    assertThat(home.stat("total_commands_processed") - served).isBetween(900L, 1150L);
    assertThat(history).containsExactly(List.of(home.name), List.of("eu", "us"));
  }

  /** Each of these nodes reads so often a second. */
  private void read(int seconds, Map<TestNode, Integer> rates) {
    for (int ms = 0; ms < 1000 * seconds; ms++) {
      for (TestNode node : cluster.nodes.values()) {
        int rate = rates.getOrDefault(node, 0);
        if ((ms + 1) * rate / 1000 > ms * rate / 1000) {
          node.errand().askOnce(List.of("GET", "s:k"), reply -> assertThat(reply).isEqualTo("v"));
        }
      }
      cluster.timeline.run(1);
      if (ms % 100 == 0
          && !where().equals(history.isEmpty() ? null : history.get(history.size() - 1))) {
        history.add(where());
      }
    }
  }

  private List<String> where() {
    Atlas atlas = cluster.node("eu").engine().cluster().atlas();
    return atlas.completeHolders(atlas.scopes().labelled("s").firstShard()).stream()
        .map(Member::name)
        .toList();
  }
}
