package io.anabranch.lab.model;

import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;

/** The keys of the ordered mode's runs, as one serial run of its writes leaves them. */
public final class Hotel {
  public static final int ROOMS = 3;
  public static final int LEASE_MS = 400;

  /** What a write does beside adding its entry to the log. */
  public enum Deed {
    PAY,
    BOOK,
    FREE,
    INVITE,
    UNINVITE,
    CLEAR,
    LEASE
  }

  /** {@code number} is an amount, a room or a guest. */
  public record Order(Deed deed, int number) {}

  private final String[] rooms = new String[ROOMS];
  private final Set<String> guests = new TreeSet<>();
  private long paid;
  private long leasedUntilMs = Long.MIN_VALUE;

  /** Returns the write's reply. */
  public long apply(String id, Order order, long timeMs) {
    String guest = "g" + order.number;
    return switch (order.deed) {
      case PAY -> pay(order.number);
      case BOOK -> book(id);
      case FREE -> free(order.number % ROOMS);
      case INVITE -> invite(order.number);
      case UNINVITE -> guests.remove(guest) ? 1 : 0;
      case CLEAR -> clear();
      case LEASE -> lease(timeMs);
    };
  }

  /** The sum, each room's holder, and the guests in order, as text. */
  public String describe() {
    return describe(paid, Arrays.asList(rooms), guests);
  }

  public static String describe(long paid, List<?> rooms, Collection<?> guests) {
    return paid + " " + rooms + " " + guests.stream().map(String::valueOf).sorted().toList();
  }

  private long pay(int amount) {
    paid += amount;
    return paid;
  }

  private long book(String id) {
    int free = Arrays.asList(rooms).indexOf(null);
    if (free >= 0) {
      rooms[free] = id;
    }
    return free;
  }

  @SuppressWarnings("NullAway") // A free room is null.
  private long free(int room) {
    boolean wasTaken = rooms[room] != null;
    rooms[room] = null;
    return wasTaken ? 1 : 0;
  }

  /** All guests up to this one. */
  private long invite(int last) {
    return IntStream.rangeClosed(0, last).filter(guest -> guests.add("g" + guest)).count();
  }

  private long clear() {
    boolean hadAny = !guests.isEmpty();
    guests.clear();
    return hadAny ? 1 : 0;
  }

  private long lease(long timeMs) {
    boolean isFree = timeMs > leasedUntilMs;
    leasedUntilMs = isFree ? timeMs + LEASE_MS : leasedUntilMs;
    return isFree ? 1 : 0;
  }
}
