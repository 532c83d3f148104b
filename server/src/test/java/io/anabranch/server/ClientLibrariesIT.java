package io.anabranch.server;

import static io.anabranch.server.Processes.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.lettuce.core.ClientOptions;
import io.lettuce.core.KeyValue;
import io.lettuce.core.RedisURI;
import io.lettuce.core.ScoredValue;
import io.lettuce.core.ScriptOutputType;
import io.lettuce.core.protocol.ProtocolVersion;
import io.lettuce.core.pubsub.RedisPubSubAdapter;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.JedisPubSub;
import redis.clients.jedis.RedisProtocol;
import redis.clients.jedis.Transaction;
import redis.clients.jedis.resps.Tuple;

/** Unmodified Jedis and Lettuce, in both protocols, against two nodes. */
class ClientLibrariesIT {
  /** A fixed window: the first request of a window starts its timer. */
  private static final String RATE_LIMITER =
      "local n = redis.call('INCR', KEYS[1]) if n == 1 then redis.call('PEXPIRE', KEYS[1], ARGV[2]) end "
          + "return n <= tonumber(ARGV[1]) and 1 or 0";

  @TempDir Path dir;
  @RegisterExtension final TwoNodes nodes = new TwoNodes();

  @BeforeEach
  void start() throws IOException {
    nodes.start(dir);
  }

  @ParameterizedTest
  @EnumSource(
      value = RedisProtocol.class,
      names = {"RESP2", "RESP3"})
  void jedis(RedisProtocol protocol) throws Exception {
    try (Jedis here = jedis(0, protocol);
        Jedis there = jedis(1, protocol);
        Jedis subscriber = jedis(1, protocol)) {
      here.watch("z");
      Transaction transaction = here.multi();
      transaction.zadd("z", 1.5, "m");
      transaction.hset("h", "f", "v");
      transaction.hexpire("h", 100, "f");
      transaction.rpush("jobs", "one");
      assertThat(transaction.exec()).containsExactly(1L, 1L, List.of(1L), 1L);

      assertThat(there.blpop(30, "jobs")).containsExactly("jobs", "one");
      assertThat(there.zrangeWithScores("z", 0, -1)).containsExactly(new Tuple("m", 1.5));
      assertThat(there.httl("h", "f").get(0)).isBetween(1L, 100L);
      assertThat(
              there.evalsha(
                  there.scriptLoad("return cjson.encode(redis.call('hgetall', KEYS[1]))"), 1, "h"))
          .isEqualTo("[\"f\",\"v\"]");
      assertThat(there.configGet("maxmemory")).containsEntry("maxmemory", "0");
      assertThat(there.commandGetKeys("MSET", "a", "1", "b", "2")).containsExactly("a", "b");
      assertThat(there.commandInfo("get").get("get").getFlags()).contains("readonly");

      List<String> messages = new ArrayList<>();
      subscriber.subscribe(
          new JedisPubSub() {
            @Override
            public void onSubscribe(String channel, int count) {
              here.publish("news", "hello");
            }

            @Override
            public void onMessage(String channel, String message) {
              messages.add(message);
              unsubscribe();
            }
          },
          "news");
      assertThat(messages).containsExactly("hello");
    }
  }

  @ParameterizedTest
  @EnumSource(ProtocolVersion.class)
  void lettuce(ProtocolVersion protocol) throws Exception {
    try (io.lettuce.core.RedisClient client = io.lettuce.core.RedisClient.create()) {
      client.setOptions(ClientOptions.builder().protocolVersion(protocol).build());
      var here = client.connect(RedisURI.create("127.0.0.1", nodes.port(0))).sync();
      var there = client.connect(RedisURI.create("127.0.0.1", nodes.port(1))).sync();
      var subscriber = client.connectPubSub(RedisURI.create("127.0.0.1", nodes.port(1)));
      BlockingQueue<String> events = new LinkedBlockingQueue<>();
      subscriber.addListener(
          new RedisPubSubAdapter<>() {
            @Override
            public void message(String channel, String message) {
              events.add(message);
            }
          });
      there.configSet("notify-keyspace-events", "KA");
      subscriber.sync().subscribe("__keyspace@0__:z");

      here.multi();
      here.zincrby("z", 0.5, "m");
      here.setbit("bits", 7, 1);
      here.lpush("jobs", "one");
      assertThat(here.exec().stream()).containsExactly(0.5, 0L, 1L);

      assertThat(there.brpop(30, "jobs")).isEqualTo(KeyValue.just("jobs", "one"));
      assertThat(events.poll(30, TimeUnit.SECONDS)).isEqualTo("zincr");
      assertThat(there.zpopmin("z")).isEqualTo(ScoredValue.just(0.5, "m"));
      assertThat(
              there.<Long>eval(
                  "return redis.call('bitcount', KEYS[1])", ScriptOutputType.INTEGER, "bits"))
          .isOne();
      assertThat(io.lettuce.core.models.command.CommandDetailParser.parse(there.command()))
          .hasSize(there.commandCount().intValue());
    }
  }

  @Test
  void aRateLimitersCountAddsUpAcrossNodes() throws Exception {
    try (Jedis here = jedis(0, RedisProtocol.RESP2);
        Jedis there = jedis(1, RedisProtocol.RESP2)) {
      nodes.setOffline(1, true);
      for (int request = 0; request < 5; request++) {
        assertThat(List.of(admits(here), admits(there))).containsOnly(true);
      }
      nodes.setOffline(1, false);
      eventually(() -> List.of(here.get("limit:ada"), there.get("limit:ada")), List.of("10", "10"));

      assertThat(List.of(admits(here), admits(there))).containsOnly(false);
      assertThat(there.pttl("limit:ada")).isPositive();
    }
  }

  private static boolean admits(Jedis node) {
    return node.eval(RATE_LIMITER, 1, "limit:ada", "10", "600000").equals(1L);
  }

  private Jedis jedis(int node, RedisProtocol protocol) {
    return new Jedis(
        new HostAndPort("127.0.0.1", nodes.port(node)),
        DefaultJedisClientConfig.builder()
            .protocol(protocol)
            .timeoutMillis(60_000)
            .blockingSocketTimeoutMillis(60_000)
            .build());
  }
}
