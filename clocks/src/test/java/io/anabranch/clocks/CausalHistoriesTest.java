package io.anabranch.clocks;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Each clock runs beside explicit sets of events, and must order every pair as they do. */
class CausalHistoriesTest {
  private static final int RUNS = 200;
  private static final int STEPS = 60;
  private static final int REPLICAS = 4;

  private record Tracked<C>(C clock, History history) {}

  private final Set<Causality> met = EnumSet.noneOf(Causality.class);

  @Test
  void treeClocks() {
    forks(IntervalTreeClock.seed(), IntervalTreeClock::decode, IntervalTreeClock::peek);
  }

  @Test
  void mapClocks() {
    forks(MapClock.seed(), MapClock::decode, MapClock::peek);
  }

  @Test
  void versionStampsThatAreLiveTogether() {
    forks(VersionStamp.seed(), VersionStamp::decode, null);
  }

  @Test
  void versionVectors() {
    for (int seed = 0; seed < RUNS; seed++) {
      Random random = new Random(seed);
      List<Tracked<VersionVector>> past = new ArrayList<>();
      List<Tracked<VersionVector>> live =
          new ArrayList<>(
              Collections.nCopies(REPLICAS, new Tracked<>(new VersionVector(), History.EMPTY)));
      for (int step = 0; step < STEPS; step++) {
        int at = random.nextInt(REPLICAS);
        VersionVector clock = VersionVector.decode(live.get(at).clock.encode());
        History history = live.get(at).history;
        if (past.isEmpty() || random.nextBoolean()) {
          clock.event(at - 2);
          history = history.with(step);
        } else {
          Tracked<VersionVector> message = any(past, random);
          clock.join(message.clock);
          history = history.join(message.history);
        }
        live.set(at, new Tracked<>(clock, history));
        past.add(live.get(at));
        check(seed, live.get(at), past, VersionVector::compare);
      }
    }
    assertThat(met).hasSize(4);
  }

  @Test
  void dottedVectorsKeepJustTheWritesThatNobodyReplaced() {
    for (int seed = 0; seed < RUNS; seed++) {
      Random random = new Random(seed);
      List<Tracked<Siblings<Integer>>> reads = new ArrayList<>();
      reads.add(new Tracked<>(Siblings.empty(), History.EMPTY));
      List<Tracked<Siblings<Integer>>> live =
          new ArrayList<>(Collections.nCopies(REPLICAS, reads.get(0)));
      List<Tracked<DottedVersionVector>> writes = new ArrayList<>();
      for (int step = 0; step < STEPS; step++) {
        int at = random.nextInt(REPLICAS);
        Tracked<Siblings<Integer>> read = any(reads, random);
        Siblings<Integer> item = live.get(at).clock;
        History history = live.get(at).history.join(read.history);
        if (random.nextBoolean()) {
          int name = writes.size();
          item = item.put(at, read.clock.context(), name);
          history = history.with(name);
          DottedVersionVector clock = item.all().get(item.values().indexOf(name)).clock();
          writes.add(
              new Tracked<>(DottedVersionVector.decode(clock.encode()), read.history.with(name)));
          check(seed, writes.get(name), writes, DottedVersionVector::compare);
        } else {
          item = item.join(read.clock);
        }
        assertThat(new TreeSet<>(item.values()))
            .as("seed %d", seed)
            .isEqualTo(latest(history, writes));
        live.set(at, new Tracked<>(item, history));
        reads.add(live.get(at));
      }
    }
    assertThat(met).contains(Causality.AFTER, Causality.CONCURRENT);
  }

  @Test
  void hybridTimesFollowCausesAndStayNearWallClocksThatJump() {
    int skewMs = 20;
    for (int seed = 0; seed < RUNS; seed++) {
      Random random = new Random(seed);
      AtomicLong trueMs = new AtomicLong(1000);
      LongSupplier wall = () -> trueMs.get() + random.nextInt(skewMs + 1);
      List<HybridClock> clocks =
          Stream.generate(() -> new HybridClock(wall, Duration.ofMillis(skewMs), HybridTime.ZERO))
              .limit(REPLICAS)
              .toList();
      List<History> histories = new ArrayList<>(Collections.nCopies(REPLICAS, History.EMPTY));
      List<Tracked<HybridTime>> past = new ArrayList<>();
      for (int step = 0; step < STEPS; step++) {
        trueMs.addAndGet(random.nextInt(3));
        int at = random.nextInt(REPLICAS);
        Tracked<HybridTime> message =
            past.isEmpty() || random.nextBoolean() ? null : any(past, random);
        HybridTime time =
            message == null ? clocks.get(at).tick() : clocks.get(at).receive(message.clock);
        History causes = histories.get(at).join(message == null ? History.EMPTY : message.history);

        assertThat(causes.events().stream())
            .allMatch(cause -> past.get(cause).clock.compareTo(time) < 0);
        assertThat(time.wallMs()).isBetween(trueMs.get(), trueMs.get() + skewMs);
        histories.set(at, causes.with(step));
        past.add(new Tracked<>(HybridTime.decode(time.encode()), histories.get(at)));
      }
    }
  }

  /** With {@code peek}, earlier clocks are compared and delivered as messages too. */
  private <C extends ForkingClock<C>> void forks(
      C first, Function<byte[], C> decode, UnaryOperator<C> peek) {
    for (int seed = 0; seed < RUNS; seed++) {
      Random random = new Random(seed);
      List<Tracked<C>> live = new ArrayList<>(List.of(new Tracked<>(first, History.EMPTY)));
      List<Tracked<C>> past = new ArrayList<>(live);
      for (int step = 0; step < STEPS; step++) {
        Tracked<C> one = live.remove(random.nextInt(live.size()));
        int choice = random.nextInt(8);
        List<Tracked<C>> made;
        if (choice < 2 && live.size() < 8) {
          made = both(one.clock.fork(), one.history);
        } else if (choice < 4 && !live.isEmpty()) {
          Tracked<C> other = live.remove(random.nextInt(live.size()));
          History history = one.history.join(other.history);
          made =
              choice == 2
                  ? List.of(new Tracked<>(one.clock.join(other.clock), history))
                  : both(one.clock.sync(other.clock), history);
        } else if (choice == 4 && peek != null) {
          Tracked<C> message = any(past, random);
          made =
              List.of(
                  new Tracked<>(
                      one.clock.join(peek.apply(message.clock)),
                      one.history.join(message.history)));
        } else {
          made = List.of(new Tracked<>(one.clock.event(), one.history.with(step)));
        }
        for (Tracked<C> each : made) {
          assertThat(decode.apply(each.clock.encode()))
              .isEqualTo(each.clock)
              .hasSameHashCodeAs(each.clock);
          assertThat(live.stream().anyMatch(other -> other.clock.overlaps(each.clock))).isFalse();
          live.add(each);
          past.add(each);
          check(seed, each, peek == null ? live : past, ForkingClock::compare);
        }
      }
    }
    assertThat(met).hasSize(4);
  }

  private <C> void check(
      int seed, Tracked<C> one, List<Tracked<C>> others, BiFunction<C, C, Causality> compare) {
    List<Causality> expected =
        others.stream().map(other -> one.history.compare(other.history)).toList();
    assertThat(others.stream().map(other -> compare.apply(one.clock, other.clock)).toList())
        .as("seed %d", seed)
        .isEqualTo(expected);
    met.addAll(expected);
  }

  private static Set<Integer> latest(History known, List<Tracked<DottedVersionVector>> writes) {
    Set<Integer> latest = new TreeSet<>(known.events().stream().boxed().toList());
    known.events().stream()
        .forEach(
            by -> latest.removeIf(name -> name != by && writes.get(by).history.events().get(name)));
    return latest;
  }

  private static <C> List<Tracked<C>> both(ForkingClock.Pair<C> pair, History history) {
    return List.of(new Tracked<>(pair.left(), history), new Tracked<>(pair.right(), history));
  }

  private static <T> T any(List<T> choices, Random random) {
    return choices.get(random.nextInt(choices.size()));
  }
}
