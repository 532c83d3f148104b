package io.anabranch.clocks;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The worked examples of Gonçalves (2011), chapters 3 and 4. */
class DottedVersionVectorTest {
  private static final VersionVector NOTHING = new VersionVector();

  @Test
  void theRunningExampleLosesNoWrite() {
    Siblings<String> b = Siblings.<String>empty().put(0xb, NOTHING, "v");
    Siblings<String> a = Siblings.<String>empty().put(0xa, NOTHING, "x");
    b = b.put(0xb, NOTHING, "w");
    assertThat(describe(a)).containsExactly("x a:1 after {}");
    assertThat(describe(b)).containsExactly("v b:1 after {}", "w b:2 after {}");

    a = a.put(0xa, a.context(), "y").join(b);
    assertThat(a.values()).containsExactly("y", "v", "w");
    assertThat(describe(a.put(0xa, b.context(), "z")))
        .containsExactly("y a:2 after {a:1}", "z a:3 after {b:2}");
  }

  @Test
  void aStaleWriteAtTheSameServerIsConcurrent() {
    var stored = new DottedVersionVector(new Dot(0xb, 2), vector(3, 1, 2));
    Siblings<String> item =
        Siblings.of(List.of(new Siblings.Sibling<>(stored, "old")))
            .put(0xb, vector(3, 1, 2), "new");
    assertThat(describe(item))
        .containsExactly("old b:2 after {a:3, b:1, c:2}", "new b:3 after {a:3, b:1, c:2}");
    assertThat(clock(3, 4).compare(clock(3, 5))).isEqualTo(Causality.CONCURRENT);
  }

  @Test
  void theOrderIsInclusionForAllSmallEntries() {
    List<DottedVersionVector> clocks = new ArrayList<>();
    for (int dot = 1; dot <= 7; dot++) {
      for (int past = 0; past < dot; past++) {
        clocks.add(clock(past, dot));
      }
    }
    for (DottedVersionVector one : clocks) {
      assertThat(clocks)
          .allMatch(other -> one.compare(other) == history(one).compare(history(other)));
    }
  }

  private static History history(DottedVersionVector clock) {
    BitSet events = new BitSet();
    events.set(1, (int) clock.past().get(0xc) + 1);
    return new History(events).with((int) clock.dot().counter());
  }

  private static DottedVersionVector clock(long past, long dot) {
    return new DottedVersionVector(new Dot(0xc, dot), vector(0, 0, past));
  }

  private static VersionVector vector(long a, long b, long c) {
    VersionVector vector = VersionVector.upTo(0xa, a);
    vector.set(0xb, b);
    vector.set(0xc, c);
    return vector;
  }

  private static List<String> describe(Siblings<String> item) {
    return item.all().stream().map(sibling -> sibling.value() + " " + sibling.clock()).toList();
  }
}
