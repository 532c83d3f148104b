package io.anabranch.lab.experiment.delivery;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Messages in the order that they arrive. Each beginning of it is the delivery that lost the rest.
 */
record Schedule(List<Schedule.Message> messages) {
  /** {@code whole} if it is the state that the write left, and not its delta. */
  record Message(int write, boolean whole) {}

  /** Every order in which each write comes so many times, always in the one form. */
  static List<Schedule> repeating(int writes, int times, boolean whole) {
    return orders(
        IntStream.range(0, writes * times).mapToObj(i -> new Message(i % writes, whole)).toList());
  }

  /** Every order in which each write comes once, in either form. */
  static List<Schedule> mixing(int writes) {
    List<Schedule> all = new ArrayList<>();
    for (int forms : IntStream.range(0, 1 << writes).toArray()) {
      all.addAll(
          orders(
              IntStream.range(0, writes)
                  .mapToObj(write -> new Message(write, (forms >> write & 1) == 1))
                  .toList()));
    }
    return all;
  }

  private static List<Schedule> orders(List<Message> messages) {
    if (messages.isEmpty()) {
      return List.of(new Schedule(List.of()));
    }
    List<Schedule> all = new ArrayList<>();
    for (Message first : new LinkedHashSet<>(messages)) {
      List<Message> rest = new ArrayList<>(messages);
      rest.remove(first);
      orders(rest)
          .forEach(
              order ->
                  all.add(
                      new Schedule(
                          Stream.concat(Stream.of(first), order.messages.stream()).toList())));
    }
    return all;
  }
}
