package io.anabranch.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.anabranch.server.security.ClusterKey;
import io.anabranch.server.tool.NodeClient;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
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
  void clientsNeedThePasswordAndTheProgramDoesNot() throws IOException {
    try (Anabranch node = Anabranch.at(dir).fsyncAlways().clientPort(0).password("sesame").open();
        NodeClient client = new NodeClient(node.clientPort().orElseThrow())) {
      node.register("k").set("v");

      assertThat(client.call("GET k")).asString().contains("NOAUTH");
      client.call("AUTH sesame");
      assertThat(client.call("GET k")).isEqualTo("v");
      assertThat(client.call("CONFIG GET appendfsync")).isEqualTo(List.of("appendfsync", "always"));
      assertThat(client.call("SHUTDOWN")).asString().contains("part of another program");
    }
  }

  /** Each file from keygen is a certificate that is its own authority, with its key. */
  @Test
  void membersWithTheirOwnCertificatesMustBothBeTrusted() throws IOException {
    List<Path> files = Stream.of("a", "b", "c").map(name -> dir.resolve(name + ".pem")).toList();
    for (Path file : files) {
      ClusterKey.generate(file);
    }
    Path trusted =
        Files.writeString(
            dir.resolve("ca.pem"), Files.readString(files.get(0)) + Files.readString(files.get(1)));
    try (Anabranch first =
        Anabranch.at(dir.resolve("a")).peerTls(files.get(0), files.get(0), trusted).open()) {
      first.counter("n").add(1);
      Anabranch.Builder stranger =
          Anabranch.at(dir.resolve("c"))
              .peerTls(files.get(2), files.get(2), trusted)
              .join(first.peerAddress());

      assertThatThrownBy(stranger.joinTimeout(Duration.ofSeconds(2))::open)
          .hasMessageContaining("first copy");
      assertThat(dir.resolve("c/identity")).doesNotExist();
      try (Anabranch second =
          Anabranch.at(dir.resolve("b"))
              .peerTls(files.get(1), files.get(1), trusted)
              .join(first.peerAddress())
              .open()) {
        assertThat(second.counter("n").get()).isOne();
      }
    }
  }

  @Test
  void scopesScriptsAndPausedLinks() throws IOException {
    try (Anabranch a = Anabranch.at(dir.resolve("a")).name("a").tags("eu").open();
        Anabranch b = Anabranch.at(dir.resolve("b")).name("b").join(a.peerAddress()).open()) {
      a.ensureScope("europe", "eu:", "TAGS", "eu");
      b.ensureScope("europe", "eu:", "TAGS", "eu");
      assertThat(b.scopes()).containsEntry("europe", "eu:");
      assertThatThrownBy(() -> b.ensureScope("europe", "other:")).hasMessageContaining("exists");

      b.members().pause("a");
      assertThat(b.members().self()).isEqualTo("b");
      assertThat(b.members().states()).isEqualTo(Map.of("a", "paused", "b", "self"));
      assertThat(
              b.script("return {redis.call('SADD', KEYS[1], ARGV[1]), {ARGV[1]}}")
                  .run(List.of("s"), List.of("\u00e9")))
          .containsExactly("1", "\u00e9");
      assertThat(a.set("s").addAll(List.of("x", "y"))).isEqualTo(2);
      assertThat(a.set("s").expire("y", Duration.ZERO)).isTrue();
      assertThat(a.set("s").expire("\u00e9", Duration.ZERO)).isFalse();
      b.members().sync("a");
      assertThat(a.set("s").sample(5)).containsExactlyInAnyOrder("x", "\u00e9");
    }
  }

  @Test
  void aListenerThatFailsOrInterruptsItselfSilencesNobody() throws Exception {
    try (Anabranch node = Anabranch.open(dir)) {
      BlockingQueue<Change> changes = new LinkedBlockingQueue<>();
      node.onChange("interrupt", change -> Thread.currentThread().interrupt());
      node.onChange(
          "fail",
          change -> {
            throw new AssertionError("on purpose");
          });
      node.onChange("", changes::add);

      for (String key : List.of("interrupt", "fail", "last")) {
        node.counter(key).add(1);
        assertThat(changes.poll(10, TimeUnit.SECONDS)).isEqualTo(new Change(key, "incrby"));
      }
    }
  }

  @Test
  void longKeysCannotPileUpBehindASlowListener() throws Exception {
    try (Anabranch node = Anabranch.open(dir)) {
      CompletableFuture<Boolean> written = new CompletableFuture<>();
      BlockingQueue<Boolean> named = new LinkedBlockingQueue<>();
      node.onChange("", change -> named.add(written.join() && change.key() != null));
      Counter counter = node.counter("k".repeat(1 << 20));
      IntStream.range(0, 20).forEach(counter::add);
      written.complete(true);

      Boolean hasKey;
      do {
        hasKey = named.poll(10, TimeUnit.SECONDS);
      } while (Boolean.TRUE.equals(hasKey));
      assertThat(hasKey).isFalse();
    }
  }

  @Test
  void halfACharacterIsRefusedAndNotStoredAsAQuestionMark() throws IOException {
    try (Anabranch node = Anabranch.open(dir)) {
      node.register("a?").set("kept");

      assertThatThrownBy(() -> node.register("a\ud83d").set("v")).hasMessageContaining("surrogate");
      assertThatThrownBy(() -> node.register("a\ud83d").setBytes(new byte[1]))
          .isInstanceOf(AnabranchException.class);
      assertThat(node.register("a?").get()).contains("kept");
    }
  }

  @Test
  void aJoinMayWaitForEver() throws IOException {
    try (Anabranch node = Anabranch.at(dir).joinTimeout(ChronoUnit.FOREVER.getDuration()).open()) {
      assertThat(node.counter("n").get()).isZero();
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
