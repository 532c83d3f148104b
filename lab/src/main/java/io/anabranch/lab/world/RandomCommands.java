package io.anabranch.lab.world;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/** Draws commands from templates, and spoils some of them, so that errors are compared too. */
public final class RandomCommands {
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
          "LPUSH key value value*",
          "RPUSH key value value*",
          "RPUSH key name name name",
          "LPUSHX key value",
          "RPUSHX key value value*",
          "LPOP key index?",
          "RPOP key index?",
          "LLEN key",
          "LRANGE key index index",
          "LRANGE key 0 -1",
          "LINDEX key index",
          "LSET key index value",
          "LINSERT key where name value",
          "LREM key index name",
          "LTRIM key index index",
          "LPOS key name lposoption*",
          "LMOVE key key side side",
          "RPOPLPUSH key key",
          "LMPOP index key key side popoption?",
          "BLPOP key key timeout",
          "BRPOP key timeout",
          "BLMOVE key key side side timeout",
          "BRPOPLPUSH key key timeout",
          "BLMPOP timeout 2 key key side popoption?",
          "ZADD key score name",
          "ZADD key score name score name",
          "ZADD key addoption addoption? score name",
          "ZINCRBY key score name",
          "ZSCORE key name",
          "ZMSCORE key name name*",
          "ZCARD key",
          "ZREM key name name*",
          "ZRANK key name",
          "ZREVRANK key name",
          "ZCOUNT key bound bound",
          "ZRANGE key index index rangeoption*",
          "ZRANGE key bound bound BYSCORE rangeoption*",
          "ZRANGE key 0 -1 WITHSCORES",
          "ZREVRANGE key index index rangeoption?",
          "ZRANGEBYSCORE key bound bound rangeoption*",
          "ZREVRANGEBYSCORE key bound bound rangeoption*",
          "ZRANGESTORE key key index index rangeoption?",
          "ZREMRANGEBYRANK key index index",
          "ZREMRANGEBYSCORE key bound bound",
          "ZADD lex 0 name 0 name",
          "ZRANGEBYLEX lex lexbound lexbound rangeoption?",
          "ZREVRANGEBYLEX lex lexbound lexbound rangeoption?",
          "ZRANGE lex lexbound lexbound BYLEX rangeoption*",
          "ZLEXCOUNT lex lexbound lexbound",
          "ZREMRANGEBYLEX lex lexbound lexbound",
          "ZPOPMIN key index?",
          "ZPOPMAX key index?",
          "ZMPOP index key key end popoption?",
          "BZPOPMIN key key timeout",
          "BZPOPMAX key timeout",
          "BZMPOP timeout 1 key end popoption?",
          "ZRANDMEMBER key whole withscores?",
          "ZSCAN key 0 COUNT 1000 scanoption*",
          "ZUNION index key key zoption*",
          "ZINTER 2 key key zoption*",
          "ZDIFF 2 key key zoption?",
          "ZUNIONSTORE key 2 key key zoption*",
          "ZINTERSTORE key index key key zoption*",
          "ZDIFFSTORE key 2 key key",
          "ZINTERCARD 2 key key limit?",
          "SETBIT key offset bit",
          "GETBIT key offset",
          "BITCOUNT key",
          "BITCOUNT key index index unit?",
          "BITPOS key bit index?",
          "BITPOS key bit index index unit?",
          "BITOP bitop key key key?",
          "BITFIELD key field field*",
          "BITFIELD_RO key field",
          "SORT key sortoption*",
          "SORT key ALPHA sortoption?",
          // Not with ALPHA, whose ties come in the random order of Redis's hash tables.
          "SORT key weights sortoption*",
          "SORT_RO key sortoption?",
          "OBJECT objectoption key",
          "PUBLISH name value",
          "PUBSUB pubsuboption",
          "EVAL script index key key value",
          "EVAL_RO script 1 key value",
          "EVALSHA value 0",
          "SCRIPT scriptoption",
          "WATCH key",
          "UNWATCH",
          "EXEC",
          "DISCARD",
          "CONFIG configoption",
          "SLOWLOG slowlogoption",
          "COMMAND GETKEYS keyedcommand",
          "NOSUCH value*");

  /**
   * Commas part the words of one choice, and a semicolon stands for a comma. Relative times are far
   * from the dates, and from now.
   */
  private static final Map<String, String> CHOICES =
      Map.ofEntries(
          Map.entry("where", "BEFORE AFTER after x"),
          Map.entry("side", "LEFT RIGHT left x"),
          Map.entry("end", "MIN MAX x"),
          Map.entry(
              "lposoption",
              "RANK,1 RANK,2 RANK,-1 RANK,0 COUNT,0 COUNT,2 COUNT,-1 MAXLEN,2 MAXLEN,-1 RANK other"),
          Map.entry("popoption", "COUNT,1 COUNT,3 COUNT,0 COUNT other"),
          Map.entry("timeout", "0.001 0.001 -1 x"),
          Map.entry(
              "score",
              "0 1 1 2 -1 1.5 0.1 0.2 -0.3 1e20 1e-7 123456789012345678 1.7e308 inf -inf +inf nan x 1e400 _"),
          Map.entry("addoption", "NX XX GT LT CH INCR incr"),
          Map.entry("bound", "-inf +inf 0 1 (1 2 (2 0.1 (inf x ("),
          Map.entry(
              "rangeoption",
              "WITHSCORES WITHSCORES REV LIMIT,0,1 LIMIT,1,2 LIMIT,1,-1 LIMIT,-1,1 LIMIT,x,1 LIMIT other"),
          Map.entry("lexbound", "- + - + [x (x [1 (2 [z ( x"),
          Map.entry("withscores", "WITHSCORES other"),
          Map.entry(
              "zoption",
              "WITHSCORES WITHSCORES WEIGHTS,2,3 WEIGHTS,0,-1 WEIGHTS,x,1 WEIGHTS,1 AGGREGATE,MIN AGGREGATE,max AGGREGATE,x"),
          Map.entry("offset", "0 1 7 8 100 -1 x 4294967296"),
          Map.entry("bit", "0 1 1 2 x"),
          Map.entry("unit", "BIT BYTE x"),
          Map.entry("bitop", "AND OR XOR NOT x"),
          Map.entry(
              "field",
              "GET,u8,0 GET,i5,3 GET,i64,#1 SET,u8,#1,255 SET,i8,4,-200 SET,u4,0,-1 INCRBY,u2,100,3 INCRBY,i8,0,100 INCRBY,i64,0,9223372036854775807 OVERFLOW,SAT OVERFLOW,FAIL OVERFLOW,x GET,u64,0 GET,u8,-1 SET,u8,0"),
          Map.entry(
              "sortoption",
              "DESC ASC LIMIT,0,2 LIMIT,1,-1 LIMIT,-1,1 LIMIT,x,1 GET,# GET,key:* GET,*->x STORE,e other"),
          Map.entry("weights", "BY,key:* BY,*->x"),
          Map.entry("objectoption", "FREQ other"),
          Map.entry("pubsuboption", "CHANNELS NUMPAT NUMSUB,x,y CHANNELS,a,b other"),
          Map.entry(
              "script",
              "return(redis.call('get';KEYS[1])) return(redis.pcall('incr';KEYS[1])) return(redis.call('lrange';KEYS[1];0;-1)) return(redis.call('zadd';KEYS[1];1.5;ARGV[1])) return(redis.call('nosuch')) return(redis.call('get')) return(redis.call('multi')) return(redis.call('blpop';KEYS[1];0)) return{KEYS;ARGV} return("),
          Map.entry("scriptoption", "EXISTS,x FLUSH FLUSH,x KILL LOAD,return other"),
          Map.entry(
              "configoption",
              "GET,maxmemory GET,maxmemory-policy GET,nosuch SET,nosuch,1 SET,maxmemory,x SET,maxmemory,0 SET,maxmemory SET,notify-keyspace-events,KEA SET,notify-keyspace-events,Egx SET,notify-keyspace-events,? GET,notify-keyspace-events other"),
          Map.entry("slowlogoption", "RESET GET,0 GET,-2 other"),
          Map.entry(
              "keyedcommand",
              "GET,a MSET,a,1,b,2 ZUNIONSTORE,a,2,b,c BLPOP,a,b,0 EVAL,x,1,a,b SORT,a,STORE,b PING,x NOSUCH,a GET,a,b"),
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
          Map.entry("copyoption", "REPLACE REPLACE DB,0 DB,x other"),
          Map.entry(
              "killoption",
              "127.0.0.1:1 ID,999999 ID,0 TYPE,pubsub TYPE,other USER,nobody SKIPME,maybe ADDR,x:1"),
          Map.entry(
              "scanoption",
              "MATCH,* MATCH,[x1]* MATCH,? TYPE,hash TYPE,STRING COUNT,0 COUNT,x MATCH"),
          Map.entry(
              "pattern",
              "* ? [a-c] [^a] [c-a] k*1 key:? *:* \\a k\\] [ab k[\\]] a* **b [] [^] ?*?"));

  /**
   * Their replies depend on order or on the clock, and so are not compared within a transaction's.
   */
  private static final String INEXACT =
      "KEYS|.?SCAN|SMEMBERS|SUNION|SINTER|SDIFF|SPOP|.RAND.*|HGETALL|HKEYS|HVALS|P?TTL|P?EXPIRETIME|EXEC|DISCARD";

  private final SplittableRandom random;

  public RandomCommands(long seed) {
    this.random = new SplittableRandom(seed);
  }

  /** A command, or now and then a whole transaction. */
  public List<List<String>> nextBatch() {
    if (random.nextInt(20) > 0) {
      return List.of(next());
    }
    List<List<String>> batch = new ArrayList<>(List.of(List.of("MULTI")));
    Stream.generate(this::next)
        .filter(words -> !words.get(0).matches(INEXACT))
        .limit(random.nextInt(5))
        .forEach(batch::add);
    batch.add(List.of("EXEC"));
    return batch;
  }

  private List<String> next() {
    List<String> words = new ArrayList<>();
    for (String part : TEMPLATES.get(random.nextInt(TEMPLATES.size())).split(" ", -1)) {
      String kind = part.replaceAll("[?*]$", "");
      int times = kind.equals(part) ? 1 : random.nextInt(part.endsWith("?") ? 2 : 3);
      for (int i = 0; i < times; i++) {
        String[] choices = CHOICES.getOrDefault(kind, kind).split(" ", -1);
        for (String word :
            choices[random.nextInt(choices.length)].replaceAll("(?<![A-Z])_", "").split(",", -1)) {
          words.add(word.replace(';', ','));
        }
      }
    }
    boolean needsEveryWord =
        words.get(0).matches("SLOWLOG|SPOP|SRANDMEMBER|HRANDFIELD|ZRANDMEMBER|B[LRZ].*");
    if (random.nextInt(30) == 0) {
      words.add("extra");
    } else if (random.nextInt(30) == 0 && words.size() > 1 && !needsEveryWord) {
      words.remove(words.size() - 1);
    }
    return words;
  }
}
