package io.anabranch.engine.replica;

import static io.anabranch.engine.replica.Site.merged;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.keyspace.Digest;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.store.CellRange;
import io.anabranch.engine.store.Ranking;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.PropertyDefaults;

/** The laws that make replicas converge, on real stores with every kind of version. */
@PropertyDefaults(tries = 600)
class MergeLawsTest {
  @Property(seed = "11")
  void mergingIsCommutative(@ForAll long seed) {
    List<Site> sites = Site.divergedInAnyShard(new SplittableRandom(seed));
    assertThat(merged(sites.get(0), sites.get(1)).state())
        .isEqualTo(merged(sites.get(1), sites.get(0)).state());
  }

  @Property(seed = "12")
  void mergingIsAssociative(@ForAll long seed) {
    List<Site> sites = Site.divergedInAnyShard(new SplittableRandom(seed));
    Site left = merged(merged(sites.get(0), sites.get(1)), sites.get(2));
    Site right = merged(sites.get(0), merged(sites.get(1), sites.get(2)));
    assertThat(left.state()).isEqualTo(right.state());
  }

  @Property(seed = "13")
  void mergingIsIdempotent(@ForAll long seed) {
    Site site = Site.divergedInAnyShard(new SplittableRandom(seed)).get(0);
    assertThat(merged(site, site).state()).isEqualTo(site.state());
  }

  @Property(seed = "14")
  void applyingAWriteEqualsMergingTheStateItProduced(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    List<Site> sites = Site.divergedInAnyShard(random);
    Site writer = sites.get(0);
    Site receiver = sites.get(1);
    receiver.replay(writer.log);
    writer.write(random, sites.get(2));

    Site byState = merged(receiver, writer);
    receiver.replay(writer.log);
    assertThat(receiver.state()).isEqualTo(byState.state());
  }

  @Property(seed = "15")
  void replayingInAnyCausalOrderEqualsMerging(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    List<Site> sites = Site.divergedInAnyShard(random);
    List<Batch> waiting =
        sites.stream().flatMap(site -> site.log.stream()).collect(Collectors.toList());
    Site receiver = sites.get(0).sibling(4);
    while (!waiting.isEmpty()) {
      List<Batch> ready =
          waiting.stream().filter(batch -> batch.isReadyAt(receiver.replica.clock())).toList();
      receiver.replay(List.of(ready.get(random.nextInt(ready.size()))));
      waiting.removeIf(batch -> receiver.replica.clock().covers(batch.lastDot()));
    }
    assertThat(receiver.state()).isEqualTo(merged(sites.toArray(Site[]::new)).state());
  }

  @Property(seed = "18")
  void aMergeInStepsIsOneInstantWhateverIsWrittenOrUndoneMeanwhile(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    List<Site> sites = Site.divergedInAnyShard(random);
    Site receiver = sites.get(0);
    Site sender = sites.get(1);
    Merge merge = receiver.replica.beginMerge(receiver.stage(sender));
    for (boolean more = true; more; ) {
      if (merge.hasMovedClock()) {
        more = merge.sweep(1);
      } else if (!merge.search(2)) {
        merge.moveClock();
      }
      Bytes key = Site.KEYS.get(random.nextInt(3));
      if (random.nextInt(6) == 0) {
        receiver.keyspace.key(key).delete();
        receiver.replica.endRecord();
        receiver.replica.rollBack();
      } else if (random.nextInt(8) == 0) {
        receiver.write(random, sender, key, random.nextInt(9));
      }
    }

    Site replayed = sender.sibling(4);
    for (int rounds = receiver.log.size(); rounds >= 0; rounds--) {
      Stream.concat(sender.log.stream(), receiver.log.stream())
          .filter(batch -> batch.isReadyAt(replayed.replica.clock()))
          .forEach(batch -> replayed.replay(List.of(batch)));
    }
    assertThat(receiver.state()).isEqualTo(replayed.state());
  }

  @Property(seed = "19", tries = 300)
  void removingARangeEndsAsRemovingItsCellsOneByOneWould(@ForAll long seed) {
    assertThat(afterRemoving(seed, Key::removeRange))
        .isEqualTo(
            afterRemoving(
                seed,
                (key, range) -> {
                  Ranking ranking = key.ranking(range.kind());
                  ranking
                      .range(range.from(ranking), range.to(ranking))
                      .forEach(stored -> key.remove(stored.id()));
                }));
  }

  /** What each site shows after a removal that meets concurrent writes, a fetch and an undo. */
  private static List<String> afterRemoving(long seed, BiConsumer<Key, CellRange> removal) {
    SplittableRandom random = new SplittableRandom(seed);
    Bytes name = Bytes.of("ordered");
    int shard = ShardIds.first(1, Mode.MERGE, random.nextBoolean());
    List<Site> sites = List.of(new Site(1, shard), new Site(2, shard), new Site(3, shard));
    for (int step = 0; step < 25; step++) {
      Site site = sites.get(random.nextInt(3));
      site.keyspace.setTime(step);
      site.writeInOrder(random, name);
      site.replay(random.nextInt(3) == 0 ? sites.get(random.nextInt(3)).log : List.of());
    }
    Site writer = sites.get(0);
    if (random.nextInt(5) == 0) {
      writer.fetch(sites.get(1), name);
    }
    if (writer.keyspace.key(name).exists()) {
      CellRange range = Site.randomRange(random, writer.keyspace.key(name));
      List<Object> before = writer.state();
      removal.accept(writer.keyspace.key(name), range);
      writer.replica.abortRecord();
      assertThat(writer.state()).isEqualTo(before);
      removal.accept(writer.keyspace.key(name), range);
      writer.replica.endRecord();
      writer.commit();
    }
    Site byState = merged(sites.toArray(Site[]::new));
    sites.forEach(site -> sites.forEach(other -> site.replay(other.log)));
    writer.replica.overlays().dropReached();
    sites.forEach(site -> assertThat(site.state()).isEqualTo(byState.state()));
    return sites.stream().map(site -> site.shown(name)).toList();
  }

  @Property(seed = "16")
  void duplicateDeliveryChangesNothing(@ForAll long seed) {
    List<Site> sites = Site.divergedInAnyShard(new SplittableRandom(seed));
    Site earlier = merged(sites.get(0));
    Site receiver = sites.get(1);
    sites.forEach(site -> receiver.replay(site.log));
    List<Object> before = receiver.state();

    for (Batch batch : receiver.log) {
      assertThatThrownBy(() -> receiver.replica.receive(batch))
          .isInstanceOf(MalformedException.class);
    }
    assertThat(receiver.state()).isEqualTo(before);
    assertThat(merged(receiver, earlier).state()).isEqualTo(before);
  }

  @Property(seed = "17")
  void aBatchThatIsCutShortChangesNothing(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    Site writer = Site.divergedInAnyShard(random).get(0);
    Site receiver = writer.sibling(4);
    for (Batch batch : writer.log) {
      String before = Digest.of(new Keyspace(receiver.replica)) + receiver.replica.clock();
      Bytes cut =
          new ByteWriter()
              .write(
                  batch
                      .frame()
                      .slice(
                          0, batch.frame().length() - 2 - random.nextInt(batch.effects().length())))
              .writeByte(Batch.END)
              .view();
      assertThatThrownBy(() -> receiver.replica.receive(Batch.parse(cut)))
          .isInstanceOf(MalformedException.class);
      assertThat(Digest.of(new Keyspace(receiver.replica)) + receiver.replica.clock())
          .isEqualTo(before);
      receiver.replay(List.of(batch));
    }
  }
}
