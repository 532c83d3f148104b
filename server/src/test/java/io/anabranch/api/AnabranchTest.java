package io.anabranch.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AnabranchTest {
  @TempDir Path dir;

  @Test
  void twoEmbeddedNodesShareEveryKindOfValueAndTellListeners() throws Exception {
    try (Anabranch shop = Anabranch.at(dir.resolve("shop")).name("shop").open();
        Anabranch till = Anabranch.at(dir.resolve("till")).join(shop.peerAddress()).open()) {
      BlockingQueue<Change> changes = new LinkedBlockingQueue<>();
      shop.onChange("cart:", changes::add);
      shop.counter("visits").add(7);
      till.counter("visits").add(3);
      till.register("motto").set("gr\u00fc\u00df");
      till.set("tags").add("new");
      till.map("cart:1").add("apples", 2);

      assertThat(changes.poll(30, TimeUnit.SECONDS)).isEqualTo(new Change("cart:1", "hincrby"));
      assertThat(shop.counter("visits").get()).isEqualTo(10);
      assertThat(shop.register("motto").get()).contains("gr\u00fc\u00df");
      assertThat(shop.set("tags").members()).containsExactly("new");
      assertThat(shop.map("cart:1").entries()).isEqualTo(Map.of("apples", "2"));
      assertThat(shop.expire("cart:1", Duration.ofMillis(20))).isTrue();
      assertThat(List.of(changes.take(), changes.take()))
          .map(Change::event)
          .containsExactly("expire", "expired");
    }
  }

  @Test
  void writesFromManyThreadsAllCountAndOutlastTheNode() throws IOException {
    try (Anabranch node = Anabranch.open(dir)) {
      IntStream.range(0, 2000).parallel().forEach(i -> node.counter("n").add(1));
      node.register("bytes").setBytes(new byte[] {0, -1});
      assertThat(node.clientPort()).isEmpty();
    }
    try (Anabranch node = Anabranch.open(dir)) {
      assertThat(node.counter("n").get()).isEqualTo(2000);
      assertThat(node.register("bytes").getBytes().orElseThrow()).containsExactly(0, -1);
    }
  }

  @Test
  void resolvingReplacesOnlyTheSiblingsThatWereRead() throws IOException {
    try (Anabranch node = Anabranch.open(dir)) {
      Register register = node.register("k");
      register.set("old");
      Register.Siblings read = register.siblings();
      register.resolve(read, "one");
      register.resolve(read, "two");

      assertThat(register.siblings().values()).containsExactlyInAnyOrder("one", "two");
    }
  }

  @Test
  void failuresAreExceptionsThatSayWhy() throws IOException {
    Anabranch node = Anabranch.open(dir.resolve("a"));
    node.set("k").add("member");
    assertThatThrownBy(() -> node.counter("k").add(1))
        .isInstanceOf(AnabranchException.class)
        .hasMessageStartingWith("WRONGTYPE");
    assertThatThrownBy(() -> Anabranch.open(dir.resolve("a")))
        .hasMessageContaining("already in use");
    node.close();

    assertThatThrownBy(() -> node.set("k").size()).hasMessage("the node has stopped");
    assertThatThrownBy(
            () ->
                Anabranch.at(dir.resolve("b"))
                    .join(node.peerAddress())
                    .joinTimeout(Duration.ofMillis(200))
                    .open())
        .isInstanceOf(IOException.class)
        .hasMessageContaining("first copy");
  }
}
