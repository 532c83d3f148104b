package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.format.Format;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.scope.Profile;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A published message never overtakes a write that its publisher made before it. */
class MessageOrderTest {
  private final TestCluster cluster = new TestCluster();

  @ParameterizedTest
  @EnumSource(Format.class)
  void aMessageWaitsForAWriteThatALimitedLinkHoldsBack(Format format) {
    cluster.config = Map.of("bandwidth", "10k");
    TestNode a = found(format);
    TestNode b = cluster.join("b");
    Listener subscriber = subscribe(b);

    a.pipeline(
        List.of("SET k " + cluster.noise(60_000), "PUBLISH news first", "PUBLISH news second"));
    new Listener(cluster, a, "PUBLISH news unrelated");

    assertThat(subscriber.heard()).containsExactly("[message, news, unrelated]");
    assertThat(b.call("EXISTS k")).isEqualTo(0L);
    cluster.settle();
    assertThat(subscriber.heard())
        .containsExactly("[message, news, first]", "[message, news, second]");
  }

  @ParameterizedTest
  @EnumSource(Format.class)
  void aMessageHasAForwardedWriteShippedAheadOfItsInterval(Format format) {
    TestNode a = found(format);
    TestNode b = cluster.join("b", "t");
    TestNode c = cluster.join("c");
    a.call("AB.SCOPE CREATE t PREFIX t: TAGS t SHIP deltas INTERVAL 600000");
    cluster.settle();
    Map<TestNode, Listener> subscribers = Map.of(a, subscribe(a), b, subscribe(b), c, subscribe(c));

    c.pipeline(List.of("SET t:k v", "PUBLISH news set"));

    for (TestNode node : List.of(a, b, c)) {
      assertThat(first(subscribers.get(node))).isEqualTo("[message, news, set]");
      assertThat(node.call("GET t:k")).isEqualTo("v");
    }
  }

  @Test
  void whatAHolderPublishesForAConnectionFollowsItsOtherWritesAndMessages() {
    TestNode a = found(Format.NEWEST);
    TestNode b = cluster.join("b");
    TestNode c = cluster.join("c");
    a.call("AB.SCOPE CREATE t PREFIX t: TAGS t");
    c.call("CONFIG SET bandwidth 10k");
    cluster.settle();
    Listener subscriber = subscribe(b);

    c.pipeline(
        List.of(
            "SET k " + cluster.noise(60_000),
            "EVAL redis.call('publish','news','script') 1 t:k",
            "MULTI",
            "SET t:k v",
            "PUBLISH news transaction",
            "EXEC",
            "PUBLISH news last"));

    assertThat(subscriber.heard()).isEmpty();
    cluster.settle();
    assertThat(subscriber.heard())
        .containsExactly(
            "[message, news, script]", "[message, news, transaction]", "[message, news, last]");
  }

  @Test
  void aMessageWaitsAtAMemberThatRejoinsWithAnOldCopy() {
    cluster.config = Map.of("bandwidth", "10k");
    TestNode a = found(Format.NEWEST);
    TestNode b = cluster.join("b");
    Listener subscriber = subscribe(b);
    a.call("AB.EVICT b");
    a.pipeline(List.of("SET k " + cluster.noise(200_000), "PUBLISH news missed"));
    cluster.timeline.run(2000);
    a.call("PUBLISH news missed");
    b.call("AB.REJOIN");
    cluster.await("b is linked", 5000, () -> a.states().contains("b linked"));

    a.call("PUBLISH news k");

    assertThat(subscriber.heard()).isEmpty();
    cluster.settle();
    assertThat(subscriber.heard()).containsExactly("[message, news, k]");
  }

  @Test
  void aWriteThatWasLostHoldsUpItsPublisherOnlyUntilThatIsKnown() {
    TestNode a = found(Format.NEWEST);
    TestNode b = cluster.join("b", "t");
    TestNode c = cluster.join("c");
    a.call("AB.SCOPE CREATE t PREFIX t: TAGS t SHIP deltas INTERVAL 600000");
    cluster.settle();
    c.call("SET t:k v");
    TestNode holder = "v".equals(a.call("GET t:k")) ? a : b;
    TestNode other = holder.equals(a) ? b : a;
    holder.kill();
    Listener subscriber = subscribe(other);

    c.call("PUBLISH news first");
    cluster.timeline.run(6000);
    c.call("PUBLISH news second");
    assertThat(subscriber.heard()).isEmpty();
    other.call("AB.EVICT " + holder.name);
    cluster.timeline.run(1000);
    c.call("PUBLISH news third");

    assertThat(subscriber.heard()).hasSize(3).last().isEqualTo("[message, news, third]");
  }

  @Test
  void messagesThatCannotAllWaitAreDroppedAndTheRestKeepTheirOrder() {
    cluster.config = Map.of("bandwidth", "10k");
    cluster.limits = Limits.forHeap(64 << 20, Limits.DEFAULT_LOG_BYTES);
    TestNode a = found(Format.NEWEST);
    TestNode b = cluster.join("b");
    Listener subscriber = subscribe(b);
    String padding = "x".repeat(100_000);

    a.call("SET k " + cluster.noise(60_000));
    IntStream.range(100, 160).forEach(number -> a.call("PUBLISH news " + number + padding));
    cluster.settle();

    List<String> numbers = subscriber.heard().stream().map(text -> text.substring(16, 19)).toList();
    assertThat(numbers).isSorted().endsWith("159").hasSizeBetween(1, 59);
    assertThat(b.stat("messages_dropped")).isEqualTo(60 - numbers.size());
  }

  @Test
  void aCacheMemberFetchesAKeyAgainAfterAMessageThatFollowsAWrite() {
    TestNode a = found(Format.NEWEST);
    TestNode cache = cluster.add("cache", "a");
    cache.part =
        new Part(new Profile("", List.of(), Profile.Role.CACHE, 6379), 1, 0, 1 << 20, 60_000);
    cache.start();
    cluster.timeline.run(3000);
    Listener subscriber = subscribe(cache);
    a.call("SET k old");
    assertThat(cache.call("GET k")).isEqualTo("old");

    a.pipeline(List.of("SET k new", "PUBLISH news k"));

    assertThat(first(subscriber)).isEqualTo("[message, news, k]");
    assertThat(cache.call("GET k")).isEqualTo("new");
  }

  private TestNode found(Format format) {
    TestNode founder = cluster.add("a");
    founder.part = Part.of(new Profile("", List.of("t"), Profile.Role.FULL, 6379)).founding(format);
    founder.start();
    cluster.timeline.run(1000);
    return founder;
  }

  private Listener subscribe(TestNode node) {
    Listener subscriber = new Listener(cluster, node, "SUBSCRIBE news");
    subscriber.heard();
    return subscriber;
  }

  private static String first(Listener subscriber) {
    return Stream.generate(subscriber::heard)
        .limit(10)
        .flatMap(List::stream)
        .findFirst()
        .orElse("");
  }
}
