package io.anabranch.lab.cluster;

import io.anabranch.lab.model.Hotel;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The commands that carry out the {@link Hotel}'s orders in an ordered scope, and that read its
 * keys.
 */
final class HotelCommands {
  static final String KEY = "o:{hotel}:";
  static final String LOG = KEY + "log";
  static final String QUEUE = KEY + "queue";

  /** The reads of a whole view, of which the first is the log. */
  static final List<List<String>> VIEW =
      Stream.of(
              "LRANGE " + LOG + " 0 -1",
              "LRANGE " + KEY + "tenants 0 -1",
              "GET " + KEY + "paid",
              IntStream.range(0, Hotel.ROOMS)
                  .mapToObj(room -> " " + KEY + "room" + room)
                  .collect(Collectors.joining("", "MGET", "")),
              "SMEMBERS " + KEY + "guests",
              "LRANGE " + QUEUE + " 0 -1")
          .map(Visitor::words)
          .toList();

  /**
   * It logs its name, its time and a random number; its reply has that entry, what its deed gave,
   * and the entry before.
   */
  private static final String SCRIPT =
      "local function key(name) return ARGV[1] .. name end local id, result = ARGV[2] local time = redis.call('TIME') "
          + "local entry = id .. '@' .. string.format('%d', time[1] * 1000 + time[2] / 1000) .. '@' .. math.random(1000000) "
          + "local before = redis.call('LINDEX', KEYS[1], -1) redis.call('RPUSH', KEYS[1], entry) "
          + "if ARGV[3] == 'BOOK' then result = -1 "
          + "for room = 0, ARGV[4] - 1 do if redis.call('SETNX', key('room' .. room), id) == 1 then result = room break end end "
          + "return {entry, result, before} end "
          + "if ARGV[3] == 'LEASE' then result = redis.call('SET', key('lease'), id, 'NX', 'PX', ARGV[4]) and 1 or 0 "
          + "else result = redis.call('HSETNX', key('leases'), 'f', id) "
          + "if result == 1 then redis.call('HPEXPIRE', key('leases'), ARGV[4], 'FIELDS', 1, 'f') end end "
          + "if result == 1 then redis.call('RPUSH', key('tenants'), id) end return {entry, result, before}";

  private HotelCommands() {}

  /** One script, or a push to the log and one other command. */
  static List<List<String>> of(String id, Hotel.Order order) {
    String line =
        switch (order.deed()) {
          case PAY -> "INCRBY " + KEY + "paid " + order.number();
          case FREE -> "DEL " + KEY + "room" + order.number() % Hotel.ROOMS;
          case INVITE ->
              IntStream.rangeClosed(0, order.number())
                  .mapToObj(guest -> " g" + guest)
                  .collect(Collectors.joining("", "SADD " + KEY + "guests", ""));
          case UNINVITE -> "SREM " + KEY + "guests g" + order.number();
          case CLEAR -> "DEL " + KEY + "guests";
          case QUEUE -> "RPUSH " + QUEUE + " " + Hotel.JOB + id;
          case BOOK, LEASE, LEASE_FIELD -> null;
        };
    String size = Integer.toString(order.deed() == Hotel.Deed.BOOK ? Hotel.ROOMS : Hotel.LEASE_MS);
    return line == null
        ? List.of(List.of("EVAL", SCRIPT, "1", LOG, KEY, id, order.deed().name(), size))
        : List.of(List.of("RPUSH", LOG, id), Visitor.words(line));
  }

  /** The replies to {@link #VIEW}, as {@link Hotel#describe()} would give them. */
  static String describe(List<?> view) {
    long paid = view.get(2) == null ? 0 : Long.parseLong((String) view.get(2));
    return Hotel.describe(
        paid,
        (List<?>) view.get(3),
        (List<?>) view.get(4),
        (List<?>) view.get(5),
        (List<?>) view.get(1));
  }

  /** The name of the write, or of the job, that an entry of the log stands for. */
  static String idOf(Object entry) {
    return entry.toString().split("@", -1)[0];
  }

  static long timeOf(Object entry) {
    String[] parts = entry.toString().split("@", -1);
    return parts.length > 1 ? Long.parseLong(parts[1]) : 0;
  }
}
