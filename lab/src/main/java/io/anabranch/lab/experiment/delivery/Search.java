package io.anabranch.lab.experiment.delivery;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.LongFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Plays every schedule of every history into a fresh replica. After each message, that must equal
 * every other replica that has had the same writes, the writers included.
 *
 * @param <C> the kind of replica
 */
final class Search<C extends Copy<C>> {
  private static final long RECEIVER = 9;

  /** {@code firstFailure} is null if no state diverged. */
  record Result(
      long histories, long schedules, long states, long divergent, @Nullable String firstFailure) {}

  private final LongFunction<C> copies;
  private final Map<Integer, Object> statesByWrites = new HashMap<>();
  private long states;
  private long divergent;
  private @Nullable String firstFailure;

  private Search(LongFunction<C> copies) {
    this.copies = copies;
  }

  /**
   * {@code copies} makes a replica with an origin. A history in which a write does nothing is left
   * out.
   */
  static <C extends Copy<C>> Result run(
      LongFunction<C> copies, List<History> histories, List<Schedule> schedules) {
    Search<C> search = new Search<>(copies);
    long played = histories.stream().filter(history -> search.play(history, schedules)).count();
    return new Result(
        played, played * schedules.size(), search.states, search.divergent, search.firstFailure);
  }

  private boolean play(History history, List<Schedule> schedules) {
    statesByWrites.clear();
    List<C> sites = new ArrayList<>(List.of(copies.apply(1)));
    Copy.Written<C> creation = Objects.requireNonNull(sites.get(0).write(0, 0));
    List<Copy.Written<C>> written = new ArrayList<>();
    Map<Integer, Integer> knownBySite = new HashMap<>();
    for (History.Write write : history.writes()) {
      if (write.site() == sites.size()) {
        sites.add(copies.apply(write.site() + 1L));
        creation.delta().accept(sites.get(write.site()));
      }
      C site = sites.get(write.site());
      int news = write.seen() & ~knownBySite.getOrDefault(write.site(), 0);
      IntStream.range(0, written.size())
          .filter(earlier -> (news >> earlier & 1) == 1)
          .forEach(earlier -> written.get(earlier).delta().accept(site));
      Copy.Written<C> result = site.write(write.operation(), written.size() + 1L);
      if (result == null) {
        return false;
      }
      knownBySite.put(write.site(), history.withPast(written.size()));
      statesByWrites.put(history.withPast(written.size()), site.state());
      written.add(result);
    }
    List<Schedule.Message> previous = List.of();
    for (Schedule schedule : schedules) {
      C receiver = copies.apply(RECEIVER);
      creation.delta().accept(receiver);
      deliver(
          history,
          written,
          schedule,
          receiver,
          Arrays.mismatch(previous.toArray(), schedule.messages().toArray()));
      previous = schedule.messages();
    }
    return true;
  }

  /** The states before {@code firstNew} were checked in the schedule before. */
  private void deliver(
      History history, List<Copy.Written<C>> written, Schedule schedule, C receiver, int firstNew) {
    int arrived = 0;
    for (int i = 0; i < schedule.messages().size(); i++) {
      Schedule.Message message = schedule.messages().get(i);
      Copy.Written<C> write = written.get(message.write());
      (message.whole() ? write.whole() : write.delta()).accept(receiver);
      arrived |= message.whole() ? history.withPast(message.write()) : 1 << message.write();
      if (i >= firstNew
          && !agrees(history.applicable(arrived), receiver.state())
          && divergent++ == 0) {
        firstFailure = history + ", after " + schedule.messages().subList(0, i + 1);
      }
    }
  }

  private boolean agrees(int writes, Object state) {
    states++;
    Object known = statesByWrites.putIfAbsent(writes, state);
    return known == null || known.equals(state);
  }
}
