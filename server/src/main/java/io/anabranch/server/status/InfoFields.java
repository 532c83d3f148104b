package io.anabranch.server.status;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A reply to {@code INFO}. A field that is missing reads as empty, or as 0. */
public record InfoFields(Map<String, String> byName) {
  public static InfoFields parse(String reply) {
    Map<String, String> fields = new LinkedHashMap<>();
    reply
        .lines()
        .map(line -> line.split(":", 2))
        .filter(pair -> pair.length == 2)
        .forEach(pair -> fields.put(pair[0], pair[1]));
    return new InfoFields(fields);
  }

  public String text(String name) {
    return byName.getOrDefault(name, "");
  }

  public long number(String name) {
    return Long.parseLong(byName.getOrDefault(name, "0"));
  }

  /** A field of the form {@code a=1,b=2}, in its order. */
  public Map<String, Long> parts(String name) {
    Map<String, Long> parts = new LinkedHashMap<>();
    for (String part : text(name).split(",", -1)) {
      int sign = part.indexOf('=');
      if (sign > 0) {
        parts.put(part.substring(0, sign), Long.valueOf(part.substring(sign + 1)));
      }
    }
    return parts;
  }

  public long keys() {
    return parts("db0").getOrDefault("keys", 0L);
  }

  /** Why the node should get no traffic, or null if it may. */
  public @Nullable String whyNotReady() {
    if (number("loading") == 1) {
      return "it is loading its first copy";
    }
    if (List.of("leaving", "left").contains(text("membership"))) {
      return "it is leaving its cluster, or has left";
    }
    return text("aof_last_write_status").equals("err") ? "its disk refuses writes" : null;
  }
}
