package io.anabranch.server;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/** Draws commands from templates, and spoils some of them, so that errors are compared too. */
final class RandomCommands {
  /**
   * A lower-case word is drawn from its list; one that ends in ? may be left out, and in *
   * repeated.
   */
  private static final List<String> TEMPLATES =
      List.of(
          "GET key",
          "SET key value",
          "SET key value setoption*",
          "SETNX key value",
          "SETEX key seconds value",
          "PSETEX key millis value",
          "GETSET key value",
          "GETDEL key",
          "GETEX key setoption?",
          "APPEND key value",
          "STRLEN key",
          "GETRANGE key index index",
          "SUBSTR key index index",
          "SETRANGE key index value",
          "MGET key key*",
          "MSET key value key value",
          "MSETNX key value key value",
          "LCS key key lcsoption*",
          "INCR key",
          "DECR key",
          "INCRBY key integer",
          "DECRBY key integer",
          "INCRBYFLOAT key float",
          "HINCRBY key name integer",
          "HINCRBYFLOAT key name float",
          "HSET key name value",
          "HSET key name value name value",
          "HMSET key name value",
          "HSETNX key name value",
          "HGET key name",
          "HMGET key name name*",
          "HDEL key name name*",
          "HEXISTS key name",
          "HLEN key",
          "HSTRLEN key name",
          "HGETALL key",
          "HKEYS key",
          "HVALS key",
          "HRANDFIELD key whole withvalues?",
          "HSCAN key 0 COUNT 1000 scanoption*",
          "SADD key name name*",
          "SADD key name name*",
          "SREM key name name*",
          "SCARD key",
          "SISMEMBER key name",
          "SMISMEMBER key name name*",
          "SMEMBERS key",
          "SMOVE key key name",
          "SPOP key all",
          "SRANDMEMBER key whole",
          "SSCAN key 0 COUNT 1000 scanoption*",
          "SUNION key key*",
          "SINTER key key*",
          "SDIFF key key*",
          "SUNIONSTORE key key key*",
          "SINTERSTORE key key key*",
          "SDIFFSTORE key key key*",
          "SINTERCARD index key key limit?",
          "DEL key key*",
          "UNLINK key",
          "EXISTS key key*",
          "TOUCH key key*",
          "TYPE key",
          "RENAME key key",
          "RENAMENX key key",
          "COPY key key copyoption*",
          "DBSIZE",
          "KEYS pattern",
          "SCAN 0 COUNT 1000 scanoption*",
          "EXPIRE key seconds",
          "PEXPIRE key millis",
          "EXPIREAT key date condition*",
          "PEXPIREAT key datemillis condition*",
          "PERSIST key",
          "TTL key",
          "PTTL key",
          "EXPIRETIME key",
          "PEXPIRETIME key",
          "PING value?",
          "ECHO value",
          "SELECT 0",
          "CLIENT SETNAME value",
          "CLIENT GETNAME",
          "CLIENT name",
          "CLIENT KILL killoption",
          "CLIENT UNBLOCK 999999 value?",
          "AUTH value value?",
          "WAIT 0 index",
          "NOSUCH value*");

  /** Commas part the words of one choice. Relative times are far from the dates, and from now. */
  private static final Map<String, String> CHOICES =
      Map.ofEntries(
          Map.entry("key", "a b c d e key:1 k]"),
          Map.entry("name", "x y z 1 2 -3 10"),
          Map.entry(
              "value",
              "hello help 10 -7 0 007 1.5 3e2 inf 0x1p4 9223372036854775807 -9223372036854775808 default \u00ff\u0001 ohmytext mynewtext _"),
          Map.entry(
              "integer",
              "1 -1 5 0 100 9223372036854775807 -9223372036854775808 -9223372036854775807 1.0 +1 x"),
          Map.entry(
              "float",
              "0.1 -0.3 1.25 3 1e3 1e-9 2.5e17 123456789.123456789 1e30 -1e30 1e4932 .5 5. inf nan x 1e-5000"),
          Map.entry("index", "0 1 2 2 2 3 -1 -2 -100 20 x"),
          Map.entry("seconds", "100000 500000 0 -5 x 9223372036854775807"),
          Map.entry("millis", "100000000 500000000 0 -5 9223372036854775807"),
          Map.entry("date", "4000000000 4100000000 1 -1 9223372036854775807"),
          Map.entry("datemillis", "4000000000000 4000000000499 4000000000500 1"),
          Map.entry("condition", "NX XX GT LT gt later"),
          Map.entry(
              "setoption",
              "NX XX GET get KEEPTTL PERSIST EX,100000 PX,200000000 EXAT,4000000000 PXAT,4000000000123 EX,0 PX,x EX"),
          Map.entry("lcsoption", "LEN IDX IDX WITHMATCHLEN MINMATCHLEN,2 MINMATCHLEN,x other"),
          Map.entry("whole", "1000 0 x -9223372036854775808"),
          Map.entry("all", "1000 0 -1 x"),
          Map.entry("withvalues", "WITHVALUES other"),
          Map.entry("limit", "LIMIT,0 LIMIT,1 LIMIT,-1 LIMIT other"),
          Map.entry("copyoption", "REPLACE REPLACE DB,0 DB,99 DB,x other"),
          Map.entry(
              "killoption",
              "127.0.0.1:1 ID,999999 ID,0 TYPE,pubsub TYPE,other USER,nobody SKIPME,maybe ADDR,x:1"),
          Map.entry(
              "scanoption",
              "MATCH,* MATCH,[x1]* MATCH,? TYPE,hash TYPE,STRING COUNT,0 COUNT,x MATCH"),
          Map.entry(
              "pattern",
              "* ? [a-c] [^a] [c-a] k*1 key:? *:* \\a k\\] [ab k[\\]] a* **b [] [^] ?*?"));

  private final SplittableRandom random;

  RandomCommands(long seed) {
    this.random = new SplittableRandom(seed);
  }

  List<String> next() {
    List<String> words = new ArrayList<>();
    for (String part : TEMPLATES.get(random.nextInt(TEMPLATES.size())).split(" ")) {
      String kind = part.replaceAll("[?*]$", "");
      int times = kind.equals(part) ? 1 : random.nextInt(part.endsWith("?") ? 2 : 3);
      for (int i = 0; i < times; i++) {
        String[] choices = CHOICES.getOrDefault(kind, kind).split(" ");
        words.addAll(
            List.of(choices[random.nextInt(choices.length)].replace("_", "").split(",", -1)));
      }
    }
    boolean picksAtRandom = words.get(0).matches("SPOP|SRANDMEMBER|HRANDFIELD");
    if (random.nextInt(30) == 0) {
      words.add("extra");
    } else if (random.nextInt(30) == 0 && words.size() > 1 && !picksAtRandom) {
      words.remove(words.size() - 1);
    }
    return words;
  }
}
