package io.anabranch.engine.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Version.Value;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class StoreTest {
  private static final long ORIGIN = 7;

  private final Store store = new Store(42);
  private long counter;

  @Property(seed = "6", tries = 30)
  void itHoldsWhatAMapWouldThroughCommitsUndoAndReclaiming(@ForAll long seed) {
    StoreTest test = new StoreTest();
    SplittableRandom random = new SplittableRandom(seed);
    Map<String, String> committed = new HashMap<>();
    for (int turn = 0; turn < 60; turn++) {
      Map<String, String> model = new HashMap<>(committed);
      test.changeAtRandom(random, 100, model);
      assertThat(test.content()).isEqualTo(model);
      if (random.nextInt(4) == 0) {
        test.store.undoTo(0);
      } else {
        committed = model;
      }
      test.settle();
      assertThat(test.content()).isEqualTo(committed);
    }
    test.store.entries().forEach(test.store::remove);
    test.settle();
    assertThat(test.store.usedBytes()).isEqualTo(new Store(0).usedBytes());
    assertThat(test.store.keyCount(0)).isZero();

    // Only the idle buffers set the two counts apart, unless one of them has drifted.
    test.store.reclaim(true);
    assertThat(test.store.heapBytes() - test.store.neededBytes()).isBetween(0L, 2500L);
    assertThat(test.store.neededBytes()).isBetween(0L, 10_000L);
  }

  @Property(seed = "7", tries = 30)
  void aCaptureGivesOneInstantWhileWritesGoOn(@ForAll long seed) {
    StoreTest test = new StoreTest();
    SplittableRandom random = new SplittableRandom(seed);
    Map<String, String> instant = new HashMap<>();
    test.changeAtRandom(random, 3000, instant);
    test.settle();
    VersionVector clock = new VersionVector();
    clock.set(ORIGIN, test.counter + 1);
    Map<String, String> captured = new HashMap<>();
    Capture capture =
        test.store.capture(
            clock,
            null,
            new Capture.Sink() {
              @Override
              public void plain(Bytes key, Value value) {
                cell(key, CellId.STRING, Cell.EMPTY.with(value));
              }

              @Override
              public void cell(Bytes key, CellId id, Cell cell) {
                if (cell.hasContent()) {
                  assertThat(captured.put(key + "/" + id.name(), cell.read().toString()))
                      .as("given before")
                      .isNull();
                }
              }
            });
    while (capture.step(8)) {
      test.changeAtRandom(random, 20, new HashMap<>());
      test.settle();
    }
    assertThat(captured).isEqualTo(instant);
  }

  @Test
  void aScanMeetsEachLastingKeyOnceWhileTheTableGrowsAndShrinks() {
    IntStream.range(0, 3000).forEach(i -> set("lasting" + i, "v"));
    List<String> met = new ArrayList<>();
    int cursor = 0;
    int steps = 0;
    do {
      cursor = store.scan(cursor, 300, entry -> met.add(entry.key().toString()));
      if (steps < 20 && steps++ % 2 == 0) {
        IntStream.range(0, 40_000).forEach(i -> set("passing" + i, "v"));
      } else {
        IntStream.range(0, 40_000).forEach(i -> store.remove(find("passing" + i)));
      }
      store.commit();
    } while (cursor != 0);
    assertThat(steps).isGreaterThan(10);
    assertThat(met.stream().filter(key -> key.startsWith("lasting")).toList())
        .hasSize(3000)
        .doesNotHaveDuplicates();
  }

  @Test
  void memoryFollowsTheDataThroughDeletesAndAChangeOfValueSize() {
    IntStream.range(0, 400_000).forEach(i -> set("key" + i, "x".repeat(64)));
    settle();
    long full = store.reservedBytes();
    assertThat(full / 400_000).isLessThan(120);

    IntStream.range(0, 400_000)
        .filter(i -> i % 10 != 0)
        .forEach(i -> store.remove(find("key" + i)));
    settle();
    assertThat(store.reservedBytes()).isLessThan(full / 6);
    assertThat(
            IntStream.range(0, 40_000)
                .allMatch(i -> find("key" + 10 * i).plainValue().bytes().length() == 64))
        .isTrue();

    IntStream.range(0, 100_000).forEach(i -> set("key" + i, "x".repeat(300)));
    settle();
    assertThat(store.reservedBytes()).isLessThan(full);
  }

  @Test
  void aLargeKeyGoesInOneSwapAndItsMemoryInSteps() {
    IntStream.range(0, 100_000).forEach(i -> put("big", "field" + i, "v"));
    settle();
    store.remove(find("big"));
    assertThat(store.mark()).isEqualTo(1);
    assertThat(settle()).isGreaterThan(10);
    assertThat(store.usedBytes()).isEqualTo(new Store(0).usedBytes());
  }

  @Test
  void aSmallCollectionIsPackedInItsKeysEntry() {
    IntStream.range(0, 10).forEach(i -> put("small", "f" + i, "v"));
    settle();
    assertThat(store.usedBytes() - new Store(0).usedBytes()).isLessThan(10 * 16);
  }

  @Property(seed = "8", tries = 10)
  void sortedPairsAgreeWithASortedList(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    SortedPairs pairs = new SortedPairs();
    List<Integer> model = new ArrayList<>();
    for (int step = 0; step < 8000; step++) {
      int code = random.nextInt(1000);
      if (model.isEmpty() || random.nextInt(8000) > step) {
        pairs.add(code / 10, code % 10);
        model.add(code);
      } else {
        int gone = model.remove(random.nextInt(model.size()));
        pairs.remove(gone / 10, gone % 10);
      }
      assertThat(pairs.countBelow(code / 10))
          .isEqualTo(model.stream().filter(each -> each / 10 < code / 10).count());
      assertThat(pairs.ceiling(code / 10, code % 10))
          .isEqualTo(
              model.stream()
                  .filter(each -> each >= code)
                  .min(Integer::compare)
                  .map(least -> new SortedPairs.Pair(least / 10, least % 10))
                  .orElse(null));
    }
  }

  /** Half of the changes go to two keys, so that these outgrow their entries. */
  private void changeAtRandom(SplittableRandom random, int count, Map<String, String> model) {
    for (int i = 0; i < count; i++) {
      String key = "k" + random.nextInt(random.nextBoolean() ? 2 : 200);
      String field = "f" + random.nextInt(400);
      String value = counter + "x".repeat(random.nextInt(random.nextInt(200) == 0 ? 10_000 : 40));
      int roll = random.nextInt(key.length() == 2 ? 600 : 12);
      if (roll < 2) {
        model.keySet().removeIf(name -> name.startsWith(key + "/"));
      }
      if (roll == 0) {
        store.remove(find(key));
      } else if (roll == 1) {
        set(key, value);
        model.put(key + "/", value);
      } else {
        put(key, field, roll % 4 == 0 ? null : value);
        model.compute(key + "/" + field, (name, old) -> roll % 4 == 0 ? null : value);
      }
    }
  }

  private Map<String, String> content() {
    Map<String, String> content = new HashMap<>();
    for (Entry entry : store.entries()) {
      for (StoredCell stored : entry.cells()) {
        if (stored.kind() != CellKind.LIFETIME) {
          content.put(
              entry.key() + "/" + stored.name(),
              store.find(entry.key()).cell(stored.id()).read().toString());
        }
      }
    }
    return content;
  }

  private int settle() {
    store.commit();
    int steps = 0;
    while (store.reclaim()) {
      steps++;
    }
    return steps;
  }

  private Entry find(String key) {
    return store.find(Bytes.of(key));
  }

  private void set(String key, String value) {
    store.writePlain(find(key), value(value));
  }

  private void put(String key, String field, String value) {
    CellId id = CellId.field(Bytes.of(field));
    Entry entry = find(key);
    store.overwrite(
        entry, id, entry.cell(id), value == null ? Cell.EMPTY : Cell.EMPTY.with(value(value)));
  }

  private Value value(String text) {
    counter += 2;
    return new Value(new Dot(ORIGIN, counter), 0, Bytes.of(text));
  }
}
