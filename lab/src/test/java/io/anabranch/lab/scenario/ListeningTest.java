package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.lab.world.ClientEnd;
import io.anabranch.lab.world.Network;
import io.anabranch.lab.world.SimulatedDisk;
import java.util.List;
import org.junit.jupiter.api.Test;

/**
 * Clients that wait: in blocking pops, on channels, for notifications, and to drop what they cache.
 */
class ListeningTest {
  private final TestCluster cluster = new TestCluster().start("a", "b");
  private final TestNode here = cluster.node("a");
  private final TestNode there = cluster.node("b");

  @Test
  void blockedPopsAreServedInTheirOrderBeforeThePushersNextCommand() {
    Listener gone = listener("BLPOP jobs 0");
    Listener first = listener("BLPOP other jobs 0", "PING");
    Listener second = listener("BLMOVE jobs done LEFT LEFT 0");
    Listener chained = listener("BRPOP done 0");
    Listener late = listener("BLPOP jobs 0.5");
    gone.hangUp();

    assertThat(here.pipeline(List.of("RPUSH jobs one two", "EXISTS jobs done")))
        .containsExactly(2L, 0L);
    assertThat(first.heard()).containsExactly("[jobs, one]", "PONG");
    assertThat(second.heard()).containsExactly("two");
    assertThat(chained.heard()).containsExactly("[done, two]");
    assertThat(late.heard()).containsExactly("null");
  }

  @Test
  void aRemoteWriteWakesABlockedPopWhetherItIsReplayedOrMerged() {
    Listener waiting = listener("BZPOPMIN ranks 0", "BLPOP jobs 0");
    there.call("ZADD ranks 1.5 m");
    assertThat(waiting.heard()).containsExactly("[ranks, m, 1.5]");

    there.pipeline(List.of("AB.PEER PAUSE a", "RPUSH jobs one", "AB.COMPACT", "AB.SYNC"));
    assertThat(waiting.heard()).containsExactly("[jobs, one]");
  }

  @Test
  void aPushThatTheDiskRefusesWakesNobodyAndPublishesNothing() {
    here.call("CONFIG SET notify-keyspace-events KA");
    Listener waiting = listener("BLPOP jobs 0");
    Listener subscriber = listener("PSUBSCRIBE *");
    subscriber.heard();
    here.disk.setTrouble(SimulatedDisk.Trouble.FULL);
    List<Object> replies =
        here.pipeline(List.of("MULTI", "RPUSH jobs lost", "PUBLISH news lost", "EXEC"));
    assertThat(replies.get(3)).asString().startsWith("EXECABORT");
    assertThat(waiting.heard()).isEmpty();
    assertThat(subscriber.heard()).isEmpty();

    here.disk.setTrouble(SimulatedDisk.Trouble.NONE);
    cluster.timeline.run(200);
    here.call("RPUSH jobs kept");
    assertThat(waiting.heard()).containsExactly("[jobs, kept]");
  }

  @Test
  void aPopThatBlockedAndWasServedInARefusedTurnTakesNothingLater() {
    ClientEnd popper = new ClientEnd(here.engine());
    ClientEnd pusher = new ClientEnd(here.engine());
    here.disk.setTrouble(SimulatedDisk.Trouble.FULL);
    here.enter(
        engine -> {
          popper.request(List.of("BLPOP", "jobs", "0"));
          pusher.request(List.of("RPUSH", "jobs", "lost"));
        });
    cluster.timeline.run(100);
    assertThat(popper.takeReply()).asString().contains("MISCONF");

    here.disk.setTrouble(SimulatedDisk.Trouble.NONE);
    cluster.timeline.run(200);
    here.call("RPUSH jobs kept");
    assertThat(here.call("LLEN jobs")).isEqualTo(1L);
    assertThat(popper.hasReply()).isFalse();
  }

  @Test
  void aBlockedPopTakesFromTheKeyThatWokeIt() {
    Listener pastAString = listener("BLPOP text jobs 0");
    Listener ofTwo = listener("BZMPOP 0 2 first second MIN");
    here.pipeline(List.of("SET text v", "RPUSH jobs one"));
    here.pipeline(List.of("MULTI", "ZADD second 2 m", "ZADD first 1 m", "EXEC"));

    assertThat(pastAString.heard()).containsExactly("[jobs, one]");
    assertThat(ofTwo.heard()).containsExactly("[second, [[m, 2]]]");
  }

  @Test
  void aWriteThatChangedNothingAtItsOwnNodeIsNoticedWhereItRestoresAMember() {
    here.pipeline(List.of("ZADD ranks 1 m", "SADD tags x y"));
    cluster.settle();
    cluster.cutAll();
    here.pipeline(List.of("ZREM ranks m", "SREM tags x"));
    there.pipeline(List.of("ZADD ranks 1 m", "SADD tags x"));
    Listener waiting = listener("BZPOPMIN ranks 0");
    Listener watching = listener("WATCH tags");
    Listener caching = listener("HELLO 3", "CLIENT TRACKING ON", "SCARD tags");
    caching.heard();
    cluster.heal();
    cluster.settle();
    watching.send("MULTI", "EXEC");

    assertThat(waiting.heard()).containsExactly("[ranks, m, 1]");
    assertThat(watching.heard()).containsExactly("OK", "OK", "null");
    assertThat(caching.heard()).containsExactly("[invalidate, [tags]]");
  }

  @Test
  void aMessageReachesEveryNodesSubscribersOnceEvenIfItsFrameIsRepeated() {
    Listener subscriber = listener("SUBSCRIBE news", "PSUBSCRIBE n*", "GET k");
    assertThat(subscriber.heard()).hasSize(3).last().asString().contains("only (P|S)SUBSCRIBE");
    cluster.network.setWeather(new Network.Weather(0, 3, 0, 1, 0));

    assertThat(List.of(there.call("PUBLISH news far"), here.call("PUBLISH nearby near")))
        .containsExactly(0L, 1L);
    assertThat(subscriber.heard())
        .containsExactlyInAnyOrder(
            "[message, news, far]", "[pmessage, n*, news, far]", "[pmessage, n*, nearby, near]");
  }

  @Test
  void notificationsNameRemoteCommandsAndComeOnTimeWhileAMemberIsAway() {
    here.call("CONFIG SET notify-keyspace-events KA");
    Listener subscriber = listener("SUBSCRIBE __keyspace@0__:k");
    subscriber.heard();
    there.pipeline(List.of("RPUSH k x", "LPOP k", "SET k v PX 1000"));
    assertThat(subscriber.heard())
        .map(message -> message.replaceAll(".* |]", ""))
        .containsExactly("rpush", "lpop", "del", "set", "expire");

    cluster.cutAll();
    cluster.timeline.run(700);
    assertThat(subscriber.heard()).containsExactly("[message, __keyspace@0__:k, expired]");
    cluster.heal();
    cluster.timeline.run(3000);
    assertThat(here.stat("stored_keys")).isZero();
    assertThat(subscriber.heard()).isEmpty();
  }

  @Test
  void aKeyThatArrivesPastItsDeadlineIsAnnouncedAsExpiredOnce() {
    here.call("CONFIG SET notify-keyspace-events KA");
    Listener subscriber = listener("SUBSCRIBE __keyspace@0__:k");
    subscriber.heard();
    cluster.cutAll();
    there.call("SET k v PX 100");
    cluster.timeline.run(500);
    cluster.heal();
    cluster.settle();

    assertThat(subscriber.heard())
        .map(message -> message.replaceAll(".* |]", ""))
        .containsExactly("set", "expire", "expired");
  }

  @Test
  void aCachingClientHearsOnceOfAChangeAtAnyNode() {
    Listener caching = listener("HELLO 3", "CLIENT TRACKING ON", "GET read");
    Listener broadcast =
        listener("HELLO 3", "CLIENT TRACKING ON BCAST PREFIX un NOLOOP", "SET unread own");
    caching.heard();
    assertThat(broadcast.heard()).hasSize(3);
    there.pipeline(List.of("SET read 1", "SET read 2", "SET unread 1"));

    assertThat(caching.heard()).containsExactly("[invalidate, [read]]");
    assertThat(broadcast.heard()).containsExactly("[invalidate, [unread]]");
  }

  @Test
  void aPauseHoldsBackWritesAndNotReads() {
    here.call("CLIENT PAUSE 10000 WRITE");
    Listener writer = listener("GET k", "SET k v", "GET k");
    assertThat(writer.heard()).containsExactly("null");
    here.call("CLIENT UNPAUSE");

    assertThat(writer.heard()).containsExactly("OK", "v");
  }

  private Listener listener(String... lines) {
    return new Listener(cluster, here, lines);
  }
}
