package io.anabranch.clocks;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The worked examples of Almeida, Baquero and Fonte (2002), and of Fonte (2008). */
class VersionStampTest {
  @Test
  void namesAreOrderedAndJoinedByPrefix() {
    assertThat(name("000", "011", "1").covers(name("00", "011"))).isTrue();
    assertThat(name("000", "011", "1").covers(name("00", "10"))).isFalse();
    assertThat(name("00", "011").join(name("000", "01", "1"))).hasToString("000+011+1");
  }

  @Test
  void threeReplicasThatKeepSyncingGrowAsFibonacciNumbers() {
    var first = VersionStamp.seed().fork();
    var second = first.right().fork();
    VersionStamp[] stamps = {first.left(), second.left(), second.right()};
    List<Integer> largest = new ArrayList<>();
    for (int sync = 0; sync < 12; sync++) {
      var pair = stamps[sync % 2].sync(stamps[sync % 2 + 1]);
      stamps[sync % 2] = pair.left();
      stamps[sync % 2 + 1] = pair.right();
      largest.add(pair.left().toString().split("\\+").length);
      if (sync == 1) {
        assertThat(Arrays.toString(stamps))
            .isEqualTo("[[ε|00+100], [ε|010+1010+110], [ε|011+1011+111]]");
      }
    }
    assertThat(largest).containsExactly(2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 233, 377);
    assertThat(stamps[0].join(stamps[1]).join(stamps[2])).isEqualTo(VersionStamp.seed());
  }

  @Test
  void bothPanasyncScenariosEndInTheSeed() {
    var first = VersionStamp.seed().fork();
    var second = first.right().event().fork();
    VersionStamp local = first.left();
    VersionStamp floppy = second.left();
    assertThat(List.of(local, floppy, second.right())).hasToString("[[ε|0], [1|10], [1|11]]");
    VersionStamp zip = second.right().event();

    assertThat(zip.compare(local)).isEqualTo(Causality.AFTER);
    assertThat(local.join(zip)).hasToString("[11|0+11]");
    assertThat(local.join(zip).compare(floppy)).isEqualTo(Causality.AFTER);
    assertThat(local.join(zip).join(floppy)).hasToString("[ε|ε]");

    assertThat(floppy.event().compare(zip)).isEqualTo(Causality.CONCURRENT);
    VersionStamp merged = floppy.event().join(zip).event();
    assertThat(merged).hasToString("[1|1]");
    assertThat(merged.compare(local)).isEqualTo(Causality.AFTER);
    assertThat(merged.join(local)).hasToString("[ε|ε]");
  }

  private static Name name(String... strings) {
    Name all = Name.EMPTY;
    for (String string : strings) {
      Name one = Name.ROOT;
      for (int i = string.length() - 1; i >= 0; i--) {
        one = string.charAt(i) == '0' ? Name.of(one, Name.EMPTY) : Name.of(Name.EMPTY, one);
      }
      all = all.join(one);
    }
    return all;
  }
}
