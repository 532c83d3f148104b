package io.anabranch.engine.replica;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.bytes.Bytes;
import java.util.List;
import java.util.SplittableRandom;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.PropertyDefaults;

/** A fetched key behaves as if its writes had arrived, though the clock says that they have not. */
@PropertyDefaults(tries = 1000)
class OverlaysTest {
  private static final Bytes KEY = Site.KEYS.get(0);

  @Property(seed = "21")
  void aFetchedKeyReadsAsAfterASyncAndChangesNoState(@ForAll long seed) {
    List<Site> sites = Site.diverged(new SplittableRandom(seed));
    Site site = sites.get(0);
    List<Object> before = site.state();
    site.fetch(sites.get(1), KEY);
    site.fetch(sites.get(2), KEY);
    Site synced = Site.merged(site, sites.get(1), sites.get(2));
    synced.keyspace.setTime(10);

    assertThat(site.shown(KEY)).isEqualTo(synced.shown(KEY));
    assertThat(site.state()).isEqualTo(before);
  }

  @Property(seed = "22")
  void writingAFetchedKeyEndsAsWritingAfterASyncWould(@ForAll long seed) {
    List<Site> fetching = Site.diverged(new SplittableRandom(seed));
    List<Site> syncing = Site.diverged(new SplittableRandom(seed));
    fetching.get(0).fetch(fetching.get(1), KEY);
    syncing.get(0).replay(syncing.get(1).log);

    for (List<Site> sites : List.of(fetching, syncing)) {
      SplittableRandom random = new SplittableRandom(seed);
      // Later than every earlier write, so that no tie is broken by dots, which differ.
      for (int time = 20; time < 23; time++) {
        sites.get(0).keyspace.setTime(time);
        sites
            .get(0)
            .write(random, sites.get(0), KEY, List.of(0, 1, 2, 3, 4, 7, 12).get(random.nextInt(7)));
      }
    }
    String expected = syncing.get(0).shown(KEY);
    assertThat(fetching.get(0).shown(KEY)).as("at once").isEqualTo(expected);

    Site writer = fetching.get(0);
    Site source = fetching.get(1);
    source.replay(writer.log);
    writer.replay(source.log);
    writer.replica.overlays().dropReached();
    assertThat(writer.replica.overlays().size()).isZero();
    assertThat(writer.shown(KEY)).as("after the sync").isEqualTo(expected);
    assertThat(writer.state()).isEqualTo(source.state());
  }
}
