package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A stray is a key like any other, under its own name only. */
class StraysTest {

  private static final String STRAY = "ab.stray:default:p:k";

  private final TestCluster cluster = new TestCluster().start("a", "b");
  private final TestNode a = cluster.node("a");

  @BeforeEach
  void makeStray() {
    cluster.cutAll();
    cluster.node("b").call("RPUSH p:k x");
    a.call("AB.SCOPE CREATE s PREFIX p:");
    cluster.heal();
  }

  @Test
  void itsChangeSpoilsItsOwnWatchAndNoOther() {
    Listener ofStray = new Listener(cluster, a, "WATCH " + STRAY, "MULTI", "LLEN " + STRAY);
    Listener ofNamesake = new Listener(cluster, a, "WATCH p:k", "MULTI", "LLEN p:k");
    a.call("RPUSH " + STRAY + " y");
    List.of(ofStray, ofNamesake).forEach(listener -> listener.send("EXEC"));
    assertThat(ofStray.heard()).endsWith("null");
    assertThat(ofNamesake.heard()).endsWith("[0]");
  }

  @Test
  void aFlushSpoilsItsWatch() {
    Listener watching = new Listener(cluster, a, "WATCH " + STRAY, "MULTI", "LLEN " + STRAY);
    a.pipeline(List.of("FLUSHALL", "RPUSH " + STRAY + " y"));
    watching.send("EXEC");
    assertThat(watching.heard()).endsWith("null");
  }

  @Test
  void popsNameItAndWaitForIt() {
    Listener popping =
        new Listener(cluster, a, "LMPOP 1 " + STRAY + " LEFT", "BLPOP " + STRAY + " 0");
    a.call("RPUSH " + STRAY + " y");
    assertThat(popping.heard()).containsExactly("[" + STRAY + ", [x]]", "[" + STRAY + ", y]");
  }

  @Test
  void notificationsNameIt() {
    a.call("CONFIG SET notify-keyspace-events Egx");
    Listener listener = new Listener(cluster, a, "PSUBSCRIBE __keyevent*");
    listener.heard();
    a.call("PEXPIRE " + STRAY + " 50");
    assertThat(listener.heard()).hasSize(2).allMatch(message -> message.endsWith(STRAY + "]"));
  }
}
