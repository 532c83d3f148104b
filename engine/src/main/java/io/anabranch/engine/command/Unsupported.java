package io.anabranch.engine.command;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Redis's commands that Anabranch knows of and does not have, so that the error can say so. */
final class Unsupported {
  private static final Map<String, String> NAMES_BY_FEATURE =
      Map.of(
          "streams",
              "xack xadd xautoclaim xclaim xdel xgroup xinfo xlen xpending xrange xread xreadgroup xrevrange xsetid xtrim",
          "geo commands",
              "geoadd geodist geohash geopos georadius georadius_ro georadiusbymember georadiusbymember_ro geosearch geosearchstore",
          "HyperLogLog", "pfadd pfcount pfdebug pfmerge pfselftest",
          "functions", "fcall fcall_ro",
          "DUMP and RESTORE; use anabranch import and export",
              "dump restore restore-asking migrate",
          "databases other than 0", "move swapdb",
          "sharded pub/sub; use PUBLISH and SUBSCRIBE", "spublish ssubscribe sunsubscribe",
          "Redis's replication; members join with --join",
              "replicaof slaveof sync psync replconf failover",
          "this command of Redis", "bgrewriteaof debug latency lolwut module monitor");

  private Unsupported() {}

  /** What the command belongs to, or null if Redis has no such command either. */
  static @Nullable String featureOf(String name) {
    String wanted = name.toLowerCase(Locale.ROOT);
    return NAMES_BY_FEATURE.entrySet().stream()
        .filter(each -> List.of(each.getValue().split(" ", -1)).contains(wanted))
        .map(Map.Entry::getKey)
        .findAny()
        .orElse(null);
  }

  static String refusal(String name, String feature) {
    return "ERR '" + name + "' is not supported: Anabranch does not have " + feature;
  }

  /** Tools flush and list functions in passing, and there are none. */
  static void function(Call call) {
    if (call.is(1, "flush")) {
      call.reply.ok();
    } else if (call.is(1, "list")) {
      call.reply.array(0);
    } else {
      throw new CommandException(refusal("function", "functions"));
    }
  }
}
