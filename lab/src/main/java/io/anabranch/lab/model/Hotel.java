package io.anabranch.lab.model;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BiPredicate;
import java.util.stream.IntStream;

/** The keys of the ordered mode's runs, as one serial run of its writes leaves them. */
public final class Hotel {
  public static final int ROOMS = 3;
  public static final int LEASE_MS = 400;

  /** With a write's name, the job that it queues. A pop moves that job to the log. */
  public static final String JOB = "job-";

  /** What a write does beside adding its entry to the log. */
  public enum Deed {
    PAY,
    BOOK,
    FREE,
    INVITE,
    UNINVITE,
    CLEAR,
    QUEUE,
    LEASE,
    LEASE_FIELD
  }

  /** {@code number} is an amount, a room or a guest. */
  public record Order(Deed deed, int number) {}

  private final String[] rooms = new String[ROOMS];
  private final Set<String> guests = new TreeSet<>();
  private final Deque<String> queue = new ArrayDeque<>();
  private final List<String> tenants = new ArrayList<>();
  private final Map<Deed, Long> leasedUntilMs = new HashMap<>();
  private final BiPredicate<String, Long> findsReclaimed;
  private long paid;

  /**
   * @param findsReclaimed whether a write found the lease with this deadline gone, though its own
   *     time is earlier
   */
  public Hotel(BiPredicate<String, Long> findsReclaimed) {
    this.findsReclaimed = findsReclaimed;
  }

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
      case QUEUE -> enqueue(id);
      case LEASE, LEASE_FIELD -> lease(id, order.deed, timeMs);
    };
  }

  /** Takes the first job from the queue; returns whether it is this one. */
  public boolean take(String job) {
    return job.equals(queue.poll());
  }

  /**
   * The sum, each room's holder, the guests in order, the queue and all who got a lease, as text.
   */
  public String describe() {
    return describe(paid, Arrays.asList(rooms), guests, queue, tenants);
  }

  public static String describe(
      long paid, List<?> rooms, Collection<?> guests, Collection<?> queue, List<?> tenants) {
    return List.of(
            paid, rooms, guests.stream().map(String::valueOf).sorted().toList(), queue, tenants)
        .toString();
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

  private long enqueue(String id) {
    queue.add(JOB + id);
    return queue.size();
  }

  private long lease(String id, Deed kind, long timeMs) {
    long untilMs = leasedUntilMs.getOrDefault(kind, Long.MIN_VALUE);
    if (timeMs <= untilMs && !findsReclaimed.test(id, untilMs)) {
      return 0;
    }
    leasedUntilMs.put(kind, timeMs + LEASE_MS);
    tenants.add(id);
    return 1;
  }
}
