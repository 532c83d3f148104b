package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.file.Preamble;
import io.anabranch.engine.format.Format;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.member.Member;
import java.nio.ByteBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A cluster keeps the format that it was founded in. */
class FormatTest {
  private final TestCluster cluster = new TestCluster();

  @Test
  void aNewClusterIsInTheNewestFormat() {
    assertThat(cluster.start("a").node("a").stat("format_version")).isEqualTo(2);
  }

  @ParameterizedTest
  @EnumSource
  void newcomersRestartsAndBundlesKeepTheFormat(Format format) {
    TestNode a = found(format);
    TestNode b = cluster.join("b");
    a.part = a.part.founding(Format.NEWEST);
    a.restartWithSameTags();
    a.call("SET k v");
    String bundle = a.export("");
    TestNode carried = cluster.add("c", "nowhere").start();
    assertThat(carried.take(bundle)).isEqualTo("merged");
    cluster.settle();

    for (TestNode node : new TestNode[] {a, b, carried}) {
      assertThat(node.stat("format_version")).isEqualTo(format.version());
    }
    assertThat((int) bundle.charAt(Preamble.MAGIC.length() + Frame.HEADER_BYTES))
        .isEqualTo(format.version());
  }

  @Test
  void anEmptyNodeOfTheFirstReleaseJoinsOnlyItsOwnFormat() {
    assertThat(answerToTheFirstRelease(found(Format.V1))).doesNotContain("format version");
    assertThat(answerToTheFirstRelease(new TestCluster().start("a").node("a")))
        .contains("old has format version 1 and a has version 2; run the newer release on both");
  }

  private TestNode found(Format format) {
    TestNode founder = cluster.add("a");
    founder.part = founder.part.founding(format);
    founder.start();
    cluster.timeline.run(1000);
    return founder;
  }

  /** Whatever the answer is, it must be in the format that the caller can read. */
  private static String answerToTheFirstRelease(TestNode node) {
    Member old = new Member(7, "old", new Address("old", 7379), 7, 0, false);
    ByteWriter hello = new ByteWriter();
    Preamble.write(
        hello,
        Format.V1,
        frame -> old.writeTo(frame.writeByte(1).writeBoolean(false).writeVarint(1)));
    RecordingWire wire = new RecordingWire();
    node.enter(engine -> engine.acceptPeer(wire).receive(ByteBuffer.wrap(hello.view().toArray())));
    assertThat((int) wire.sent.view().at(Preamble.MAGIC.length() + Frame.HEADER_BYTES))
        .isEqualTo(1);
    return wire.sent.view().toString();
  }
}
