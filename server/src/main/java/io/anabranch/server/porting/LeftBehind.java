package io.anabranch.server.porting;

import java.io.IOException;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds what a Redis holds beside the keys that are carried, or loses its meaning on the way. */
final class LeftBehind {
  private static final Pattern KEYS = Pattern.compile("keys=(\\d+)");

  /** Geohashes have 52 bits. Those below this are near the South Pole, or times in milliseconds. */
  private static final double LEAST_GEOHASH = 0x1p44;

  private static final double GEOHASHES = 0x1p52;

  private LeftBehind() {}

  static void survey(Pipeline redis, int database, Summary summary) throws IOException {
    if (redis.info("server").isEmpty()) {
      summary.note("The source refused INFO, so keys in other databases were not counted");
    }
    redis
        .info("keyspace")
        .forEach(
            (name, counts) -> {
              Matcher keys = KEYS.matcher(counts);
              if (name.startsWith("db") && !name.equals("db" + database) && keys.find()) {
                summary.note(
                    "Left out, keys in database %s: %s (to import them, end the URL with /%1$s)"
                        .formatted(name.substring(2), keys.group(1)));
              }
            });
    if ("1".equals(redis.info("cluster").get("cluster_enabled"))) {
      summary.note("Left out, the keys of this Redis Cluster's other masters: import from each");
    }
    if (redis.call("FUNCTION", "LIST") instanceof List<?> libraries) {
      for (Object library : libraries) {
        List<?> fields = redis.as(List.class, library);
        Object name = fields.get(fields.indexOf("library_name") + 1);
        summary.count("Left out, function libraries", Text.quoteBytes(String.valueOf(name)));
      }
    }
  }

  static void inspect(Piece piece, Summary summary) {
    if (piece.part() > 1) {
      return;
    }
    if (piece.type() == Type.STRING && isHyperLogLog(piece.members().get(0).name())) {
      summary.count(
          "HyperLogLogs, copied as plain strings (there are no PF commands)",
          Text.quoteBytes(piece.key()));
    }
    if (piece.type() == Type.ZSET && piece.members().stream().allMatch(LeftBehind::isGeohash)) {
      summary.count(
          "Possible geo indexes, copied as plain sorted sets (there are no GEO commands)",
          Text.quoteBytes(piece.key()));
    }
  }

  private static boolean isHyperLogLog(String value) {
    return value.startsWith("HYLL") && value.startsWith("\0\0\0", 5);
  }

  private static boolean isGeohash(Member member) {
    if (member.value().contains("inf")) {
      return false;
    }
    double score = Double.parseDouble(member.value());
    return score >= LEAST_GEOHASH && score < GEOHASHES && score == Math.rint(score);
  }
}
