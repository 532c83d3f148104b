package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.access.Access;
import io.anabranch.engine.access.ClusterSecret;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Receiver;
import io.anabranch.lab.world.SimulatedDisk;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Passwords and rights, as clients meet them. */
class AccessTest {
  private final TestCluster cluster = new TestCluster().start("a");
  private final TestNode node = cluster.node("a");

  private final class Visitor {
    final RecordingWire wire = new RecordingWire();
    final TestNode host;
    final Receiver receiver;

    Visitor(TestNode host) {
      this.host = host;
      this.receiver = host.engine().acceptClient(wire);
    }

    String say(String lines) {
      host.enter(engine -> receiver.receive(ByteBuffer.wrap(Bytes.of(lines + "\r\n").toArray())));
      return wire.take().strip();
    }
  }

  @Test
  void nothingRunsWithoutTheRightPassword() {
    String password = "p".repeat(200);
    node.call("CONFIG SET requirepass " + password);
    Visitor visitor = new Visitor(node);

    assertThat(List.of("SET k v", "PING", "INFO", "HELLO 3", "MULTI", "ACL WHOAMI", "SUBSCRIBE c"))
        .allSatisfy(line -> assertThat(visitor.say(line)).startsWith("-NOAUTH"));
    assertThat(visitor.say("AUTH " + password.substring(1))).startsWith("-WRONGPASS");
    assertThat(visitor.say("HELLO 3 AUTH nobody " + password)).startsWith("-WRONGPASS");
    assertThat(visitor.say("AUTH " + password + "\r\nSET k " + "v".repeat(20_000)))
        .isEqualTo("+OK\r\n+OK");
    assertThat(visitor.say("RESET\r\nGET k")).startsWith("+RESET\r\n-NOAUTH");
    assertThat(node.stat("acl_access_denied_auth")).isEqualTo(2);
  }

  @Test
  void noPasswordIsEverShown() {
    node.pipeline(
        List.of(
            "CONFIG SET slowlog-log-slower-than 0",
            "CONFIG SET requirepass sesame",
            "ACL SETUSER u on >sesame"));
    new Visitor(node).say("AUTH sesame u\r\nAUTH u sesame");

    assertThat(
            node.pipeline(List.of("SLOWLOG GET", "ACL LOG", "ACL LIST", "CONFIG GET *"))
                + ""
                + node.messages)
        .contains("slowlog-log-slower-than")
        .doesNotContain("sesame");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "GET app:1; $-1",
        "GET other; -NOPERM",
        "MGET app:1 other; -NOPERM",
        "SET ro:1 v; -NOPERM",
        "GET ro:1; $-1",
        "SET wo:1 v; +OK",
        "SET wo:1 v GET; -NOPERM",
        "GETDEL wo:1; -NOPERM",
        "INCR wo:1; -NOPERM",
        "COPY ro:1 wo:1; :0",
        "COPY wo:1 app:1; -NOPERM",
        "COPY app:1 ro:1; -NOPERM",
        "RENAME wo:1 app:1; -NOPERM",
        "ZUNIONSTORE wo:1 2 ro:1 app:1; :0",
        "ZUNIONSTORE app:1 1 other; -NOPERM",
        "BITOP OR app:1 wo:1; -NOPERM",
        "BLPOP app:1 other 1; -NOPERM",
        "AB.GET other; -NOPERM",
        "AB.FETCH other; -NOPERM",
        "SORT app:1 BY other*; -ERR BY option",
        "SORT app:1 GET *; -ERR GET option",
        "SORT app:1 STORE other BY store app:1; -NOPERM",
        "SORT app:1 STORE wo:1; :0",
        "FLUSHALL; -NOPERM",
        "RANDOMKEY; -NOPERM",
        "AB.DIGEST; -NOPERM",
        "KEYS *; *0",
        "CLIENT TRACKING on BCAST; -NOPERM",
        "AB.BUNDLE EXPORT; -NOPERM",
        "AB.EVICT b; -NOPERM",
        "CONFIG GET port; *2",
        "CONFIG SET maxmemory 1; -NOPERM",
        "SHUTDOWN; -NOPERM",
        "ACL WHOAMI; $1",
        "ACL SETUSER u allkeys; -NOPERM",
        "PUBLISH news:1 m; :0",
        "PUBLISH other m; -NOPERM",
        "PSUBSCRIBE news:*; *3",
        "PSUBSCRIBE *; -NOPERM",
        "SUBSCRIBE news:1 other; -NOPERM",
        "EVAL \"return redis.call('get', 'other')\" 0; -ERR The user executing the script can't access",
        "EVAL \"return redis.acl_check_cmd('get', 'other')\" 0; $-1",
        "EVAL \"return redis.acl_check_cmd('get', 'ro:1')\" 0; :1"
      })
  void aUserReachesOnlyItsOwnKeysChannelsAndCommands(String line, String expected) {
    node.call("SET other secret");

    assertThat(user("~app:* %R~ro:* %W~wo:* &news:* +@all -@admin +config|get").say(line))
        .startsWith(expected);
    assertThat(node.call("GET other")).isEqualTo("secret");
  }

  @Test
  void aChangeOfRightsReachesQueuedBlockedAndSubscribedClients() {
    Visitor queued = user("~* &* +@all");
    Visitor blocked = user("");
    Visitor subscribed = user("");
    queued.say("MULTI\r\nSET k v");
    blocked.say("BLPOP list 0");
    subscribed.say("SUBSCRIBE c");

    node.pipeline(List.of("ACL SETUSER u resetkeys resetchannels", "RPUSH list x"));

    assertThat(queued.say("EXEC")).startsWith("*1\r\n-NOPERM");
    assertThat(blocked.wire.take()).startsWith("-NOPERM");
    assertThat(subscribed.wire.closed).isTrue();
    assertThat(node.call("ACL DELUSER u")).isEqualTo(1L);
    assertThat(queued.wire.closed).isTrue();
  }

  @Test
  void aFaultyRuleChangesNothingAndTheListRecreatesTheUser() {
    node.call("ACL SETUSER u on >p %R~a* ~b* &c +@read -get +xadd -@stream");
    String listed = (String) ((List<?>) node.call("ACL LIST")).get(1);

    assertThat(node.call("ACL SETUSER u allkeys +nope")).asString().contains("Unknown command");
    node.call("ACL DELUSER u");
    node.call("ACL SETUSER " + listed.substring("user ".length()));

    assertThat(((List<?>) node.call("ACL LIST")).get(1)).isEqualTo(listed);
    assertThat(listed).endsWith("%R~a* ~b* resetchannels &c -@all +@read -get +xadd -@stream");
  }

  @Test
  void aRefusedTurnDoesNotLetEarlierRequestsRunAsTheLaterUser() {
    node.call("CONFIG SET requirepass p");
    node.disk.setTrouble(SimulatedDisk.Trouble.FULL);

    assertThat(new Visitor(node).say("GET k\r\nAUTH p\r\nSET k v"))
        .startsWith("-NOAUTH")
        .contains("+OK\r\n-MISCONF");
  }

  @Test
  void aClientWithoutAPasswordGetsLittleRoomAndTime() {
    node.call("CONFIG SET requirepass p");
    Visitor deaf = new Visitor(node);
    deaf.wire.reads = false;
    Visitor idle = new Visitor(node);

    assertThat(new Visitor(node).say("*11")).contains("unauthenticated multibulk length");
    assertThat(new Visitor(node).say("*1\r\n$16385")).contains("unauthenticated bulk length");
    deaf.say("PING\r\n".repeat(10_000));
    assertThat(List.of(deaf.wire.closed, idle.wire.closed)).containsExactly(true, false);
    cluster.timeline.run(12_000);
    assertThat(idle.wire.closed).isTrue();
  }

  @Test
  void clientsWithoutAPasswordCannotKeepUsersOut() {
    TestNode small = cluster.add("small");
    small.access = new Access(Access.OPEN.users(), null, null, 3, null);
    small.start().call("CONFIG SET requirepass p");
    IntStream.range(0, 5).forEach(i -> new Visitor(small).say(""));

    assertThat(new Visitor(small).say("AUTH p")).isEqualTo("+OK");
    assertThat(new Visitor(small).say("AUTH p")).isEqualTo("+OK");
    assertThat(new Visitor(small).say("AUTH p")).isEqualTo("-ERR max number of clients reached");
  }

  @Test
  void theClusterIdAloneForgesNoContextWhereThereIsAKey() {
    node.call("SET k v");
    Object context = ((List<?>) node.call("AB.GET k")).get(0);
    Object token = node.call("AB.TOKEN");
    node.kill();
    node.access = new Access(Access.OPEN.users(), null, new ClusterSecret(new byte[32]), 10, null);
    node.start();

    assertThat(node.call("AB.DEL k " + context)).asString().contains("invalid context");
    assertThat(node.call("AB.AFTER " + token + " 0")).asString().contains("invalid token");
    assertThat(node.call("AB.DEL k " + ((List<?>) node.call("AB.GET k")).get(0))).isEqualTo("OK");
  }

  private Visitor user(String rules) {
    assertThat(node.call("ACL SETUSER u on >p " + rules)).isEqualTo("OK");
    Visitor visitor = new Visitor(node);
    assertThat(visitor.say("AUTH u p")).isEqualTo("+OK");
    return visitor;
  }
}
