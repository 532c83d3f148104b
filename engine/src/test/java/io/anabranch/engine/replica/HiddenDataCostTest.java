package io.anabranch.engine.replica;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.keyspace.Horizon;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.keyspace.Upkeep;
import io.anabranch.engine.number.Amount;
import io.anabranch.engine.store.Store;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.IntConsumer;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Expired data and markers that wait for an absent member add nothing to the work of others. */
class HiddenDataCostTest {
  private static final int HIDDEN = 5000;
  private static final int FEW_VISITS = 10;
  private static final Bytes KEY = Bytes.of("k");
  private static final Bytes LIVE = Bytes.of("live");
  private static final Amount ONE = Amount.of(1);
  private static final Horizon MEMBER_AWAY =
      new Horizon(
          true, Long.MIN_VALUE, new VersionVector(), origin -> origin == 2, origin -> false);

  private final SplittableRandom random = new SplittableRandom(1);
  private Site site = new Site(1);

  @ParameterizedTest
  @EnumSource(names = {"HASH", "SET"})
  void readingAKeyPassesOverItsExpiredMembers(CellKind kind) {
    key().put(new CellId(kind, LIVE), LIVE);
    repeat(
        site,
        i -> {
          key().put(new CellId(kind, name(i)), LIVE);
          key().expireMemberAt(new CellId(kind, name(i)), 1 + i);
        });
    site.keyspace.setTime(HIDDEN + 1);

    assertOnlyTheLiveMemberIsRead();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void readingAndDeletingAKeyPassOverItsMarkers(boolean deleteWins) {
    site = new Site(1, ShardIds.first(1, Mode.MERGE, deleteWins));
    deleteCountsOfAnotherOrigin(i -> KEY, i -> CellId.field(name(i)));
    key().put(CellId.field(LIVE), LIVE);

    assertOnlyTheLiveMemberIsRead();
    assertCheap(
        () -> {
          assertThat(key().delete()).isTrue();
          key().set(LIVE);
          key().put(CellId.field(LIVE), LIVE);
        });
    assertThat(store().untidyCount()).isEqualTo(HIDDEN);
  }

  @Test
  void listingKeysPassesOverExpiredOnesAndMarkers() {
    deleteCountsOfAnotherOrigin(HiddenDataCostTest::name, i -> CellId.STRING);
    repeat(site, i -> site.keyspace.key(name(HIDDEN + i)).setExpiring(LIVE, 1 + i));
    key().set(LIVE);
    site.keyspace.setTime(HIDDEN + 1);

    assertCheap(() -> assertThat(keys()).containsExactly(KEY));
    assertCheap(() -> assertThat(site.keyspace.scan(0, 16, key -> {})).isZero());
    assertCheap(() -> assertThat(site.keyspace.randomKey(random).name()).isEqualTo(KEY));
  }

  @Test
  void upkeepRestsWhileMarkersWaitAndDropsThemOnceTheyAreStable() {
    deleteCountsOfAnotherOrigin(HiddenDataCostTest::name, i -> CellId.STRING);
    Upkeep upkeep = new Upkeep(site.keyspace, cleanup -> {});
    Runnable round =
        () -> IntStream.range(0, HIDDEN / 1000 + 1).forEach(i -> upkeep.step(MEMBER_AWAY));

    assertCheap(round);
    Horizon ended = new Horizon(true, 0, new VersionVector(), origin -> false, origin -> false);
    IntStream.range(0, 20).forEach(i -> upkeep.step(ended));
    assertCheap(() -> upkeep.step(ended));
    assertThat(store().untidyCount()).isEqualTo(HIDDEN);

    Horizon stable = new Horizon(true, 0, site.replica.clock(), origin -> false, origin -> false);
    IntStream.range(0, 20).forEach(i -> upkeep.step(stable));
    assertThat(store().entryCount()).isZero();
  }

  @Test
  void aBusyCounterDoesNotGatherMarkersBehindThoseThatWait() {
    deleteCountsOfAnotherOrigin(HiddenDataCostTest::name, i -> CellId.STRING);
    Upkeep upkeep = new Upkeep(site.keyspace, cleanup -> {});
    IntStream.range(0, 10).forEach(i -> upkeep.step(MEMBER_AWAY));
    Site deleter = Site.merged(site);

    for (int i = 0; i < 20; i++) {
      key().increment(CellId.STRING, ONE, ONE);
      exchange(site, deleter);
      deleter.keyspace.key(KEY).delete();
      exchange(deleter, site);
      assertThat(store().find(KEY).cell(CellId.STRING).hasLeftover()).isTrue();
      upkeep.step(MEMBER_AWAY);
      assertThat(store().find(KEY).isEmpty()).isTrue();
    }
  }

  @Test
  void whatIsListedFollowsWritesUndoingAndAClockThatGoesBothWays() {
    Map<Bytes, Long> deadlines = new HashMap<>();
    key().put(CellId.field(LIVE), LIVE);
    site.replica.endRecord();
    for (int step = 0; step < 300; step++) {
      site.keyspace.setTime(0);
      boolean isUndone = random.nextInt(4) == 0;
      Map<Bytes, Long> written = isUndone ? new HashMap<>() : deadlines;
      for (int i = random.nextInt(20); i > 0; i--) {
        Bytes name = name(random.nextInt(600));
        long deadlineMs = random.nextInt(50) == 0 ? Lifetime.NEVER : random.nextInt(1, 1000);
        key().put(CellId.field(name), LIVE);
        key().expireMemberAt(CellId.field(name), deadlineMs);
        site.keyspace.key(name).setExpiring(LIVE, deadlineMs);
        written.put(name, deadlineMs);
      }
      if (isUndone) {
        site.replica.abortRecord();
      } else {
        site.replica.endRecord();
      }
      site.replica.commit();

      long nowMs = random.nextInt(10) == 0 ? random.nextInt(1000) : random.nextInt(850, 1001);
      site.keyspace.setTime(nowMs);
      List<Bytes> live =
          deadlines.keySet().stream().filter(name -> deadlines.get(name) >= nowMs).toList();
      assertThat(members())
          .filteredOn(name -> !name.equals(LIVE))
          .containsExactlyInAnyOrderElementsOf(live);
      assertThat(keys())
          .filteredOn(name -> !name.equals(KEY))
          .containsExactlyInAnyOrderElementsOf(live);
      assertThat(key().size()).isEqualTo(live.size() + 1);
    }
  }

  private void assertOnlyTheLiveMemberIsRead() {
    assertCheap(() -> assertThat(members()).containsExactly(LIVE));
    assertCheap(() -> assertThat(key().scan(0, 16, stored -> {})).isZero());
    assertCheap(() -> assertThat(key().randomCell(random).name()).isEqualTo(LIVE));
    assertCheap(() -> assertThat(key().size()).isOne());
  }

  /** The first run may pay for the writes that hid the data. */
  private void assertCheap(Runnable work) {
    work.run();
    long before = store().visits();
    work.run();
    assertThat(store().visits() - before).isLessThan(FEW_VISITS);
  }

  private void deleteCountsOfAnotherOrigin(IntFunction<Bytes> keyOf, IntFunction<CellId> cellOf) {
    Site away = site.sibling(2);
    repeat(away, i -> away.keyspace.key(keyOf.apply(i)).increment(cellOf.apply(i), ONE, ONE));
    exchange(away, site);
    repeat(site, i -> site.keyspace.key(keyOf.apply(i)).delete());
  }

  private static void exchange(Site from, Site to) {
    from.replica.endRecord();
    from.replay(List.of());
    to.replay(from.log);
  }

  private static void repeat(Site at, IntConsumer write) {
    IntStream.range(0, HIDDEN).forEach(write);
    at.replica.endRecord();
    at.replay(List.of());
  }

  private List<Bytes> members() {
    List<Bytes> names = new ArrayList<>();
    key().forEach(stored -> names.add(stored.name()));
    return names;
  }

  private List<Bytes> keys() {
    List<Bytes> names = new ArrayList<>();
    site.keyspace.forEach(key -> names.add(key.name()));
    return names;
  }

  private Key key() {
    return site.keyspace.key(KEY);
  }

  private Store store() {
    return site.replica.store();
  }

  private static Bytes name(int index) {
    return Bytes.of("n" + index);
  }
}
