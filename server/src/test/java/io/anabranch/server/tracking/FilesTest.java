package io.anabranch.server.tracking;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class FilesTest {
  @TempDir Path dir;
  private Desk desk;

  @BeforeEach
  void setUp() {
    desk = new Desk(dir);
  }

  @ParameterizedTest
  @EnumSource
  void panasyncScenarioOneLeavesTheLatestContent(ClockKind kind) throws IOException {
    panasyncSetup(kind);
    desk.move("floppy/pana.bib", "floppy/panasync.bib");
    desk.write("zip/p.bib", "0 floppy zip");

    desk.join("pana.bib", "zip/p.bib");
    assertThat(desk.clock("zip/p.bib"))
        .isEqualTo(kind == ClockKind.STAMPS ? "[11|0+11]" : "((1,(0,1)), (0,0,(1,0,1)))");
    assertThat(desk.join("zip/p.bib", "floppy/panasync.bib")).endsWith("which was older");

    assertThat(desk.contents()).isEqualTo(Map.of("floppy/panasync.bib", "0 floppy zip"));
    assertThat(desk.clock("floppy/panasync.bib"))
        .startsWith(kind == ClockKind.STAMPS ? "[ε|ε]" : "(1, ");
    assertThat(desk.at("zip")).isEmptyDirectory();
  }

  @ParameterizedTest
  @EnumSource
  void panasyncScenarioTwoNeedsAMerge(ClockKind kind) throws IOException {
    panasyncSetup(kind);
    desk.write("zip/p.bib", "0 floppy zip");
    desk.write("floppy/pana.bib", "0 floppy again");
    desk.write("merge.bib", "merged");
    Map<String, String> before = desk.everything();

    assertThat(desk.join("floppy/pana.bib", "zip/p.bib")).startsWith("conflict");
    assertThat(desk.everything()).isEqualTo(before);
    desk.join("floppy/pana.bib", "zip/p.bib", "merge.bib");
    assertThat(desk.clock("zip/p.bib")).startsWith(kind == ClockKind.STAMPS ? "[1|1]" : "((0,1), ");
    desk.join("zip/p.bib", "pana.bib");

    assertThat(desk.contents()).isEqualTo(Map.of("pana.bib", "merged", "merge.bib", "merged"));
    assertThat(desk.clock("pana.bib")).startsWith(kind == ClockKind.STAMPS ? "[ε|ε]" : "(1, ");
  }

  @ParameterizedTest
  @EnumSource
  void twoMergesOfOneConflictConflictInTurn(ClockKind kind) throws IOException {
    desk.start(kind, "a", "b");
    desk.write("a", "left");
    desk.write("b", "right");
    desk.copy("a", "a2");
    desk.copy("b", "b2");

    desk.sync("a", "b", "b");
    desk.sync("a2", "b2", "a2");

    assertThat(desk.contents())
        .isEqualTo(Map.of("a", "right", "b", "right", "a2", "left", "b2", "left"));
    assertThat(desk.status("a", "b2")).isEqualTo("conflict: a and b2 were both edited");
  }

  @Test
  void theSameEditTwiceIsNoConflictAndAMergeIsNotForcedOnAnybody() throws IOException {
    desk.start(ClockKind.TREE, "a", "b");
    desk.write("a", "1");
    desk.write("b", "1");
    desk.sync("a", "b");
    desk.write("b", "0");
    desk.write("other", "x");

    assertThat(desk.sync("a", "b", "other"))
        .isEqualTo("there is no conflict, so other is not used\nupdated a from b");
    assertThat(desk.read("a")).isEqualTo("0");
  }

  @Test
  void aCopyThatIsFurtherBehindThanTheTrailIsStillOlder() {
    FileRecord first = FileRecord.first(ClockKind.TREE, "0".repeat(64));
    FileRecord latest = first;
    for (int edit = 1; edit < 2 * Trail.MAX_MARKS; edit++) {
      latest = latest.editedTo(HexFormat.of().toHexDigits((long) edit).repeat(4));
    }
    assertThat(RecordFormat.decode(RecordFormat.encode(latest)).relationTo(first))
        .isEqualTo(Relation.NEWER);
    assertThat(latest.trail().marks()).hasSize(Trail.MAX_MARKS);
  }

  @Test
  void stampsThatHaveGrownTooLargeCanStillBeJoined() throws IOException {
    desk.start(ClockKind.STAMPS, "0", "1", "2");
    assertThatThrownBy(
            () -> {
              for (int round = 0; round < 40; round++) {
                desk.write("1", "edit " + round);
                desk.sync("1", round % 2 == 0 ? "0" : "2");
              }
            })
        .hasMessageContaining("Join all copies");
    desk.join("0", "1");
    desk.join("2", "1");
    assertThat(desk.clock("1")).isEqualTo("[ε|ε]");
  }

  @Test
  void oddNamesWorkAndPermissionsStay() throws IOException {
    String odd = "-a b\n*" + "x".repeat(249);
    desk.start(ClockKind.TREE, odd);
    Files.setPosixFilePermissions(desk.at(odd), PosixFilePermissions.fromString("rwx------"));
    desk.copy(odd, "records");
    assertThat(Files.getPosixFilePermissions(desk.at("records")))
        .isEqualTo(PosixFilePermissions.fromString("rwx------"));

    Files.setPosixFilePermissions(desk.at("records"), PosixFilePermissions.fromString("r--r-----"));
    desk.write(odd, "");
    desk.sync("records", odd);
    assertThat(desk.at("records")).isEmptyFile();
    assertThat(Files.getPosixFilePermissions(desk.at("records")))
        .isEqualTo(PosixFilePermissions.fromString("r--r-----"));
  }

  @Test
  void whatMakesNoSenseIsRefusedAndChangesNothing() throws IOException {
    desk.start(ClockKind.TREE, "a", "b", "damaged");
    desk.start(ClockKind.STAMPS, "stranger");
    desk.write("b", "1");
    desk.write("plain", "text");
    desk.write(
        ".anabranch/records/damaged",
        desk.read(".anabranch/records/damaged").replace("trail 0", "trail 1"));
    Files.createSymbolicLink(desk.at("link"), desk.at("a"));
    Files.createSymbolicLink(desk.at("here"), dir);
    Map<String, String> before = desk.everything();

    assertThatThrownBy(() -> desk.track("a")).hasMessageContaining("tracked already");
    assertThatThrownBy(() -> desk.track("missing")).hasMessageContaining("does not exist");
    assertThatThrownBy(() -> desk.track(".anabranch/lock")).hasMessageContaining("reserved");
    assertThatThrownBy(() -> desk.sync("a", "plain")).hasMessageContaining("not tracked");
    assertThatThrownBy(() -> desk.sync("a", "stranger")).hasMessageContaining("unrelated");
    assertThatThrownBy(() -> desk.sync("a", "damaged")).hasMessageContaining("is damaged");
    assertThatThrownBy(() -> desk.sync("link", "b")).hasMessageContaining("symbolic link");
    assertThatThrownBy(() -> desk.join("a", "here/a")).hasMessageContaining("the same file");
    assertThatThrownBy(() -> desk.move("a", "here")).hasMessageContaining("the same file");
    assertThatThrownBy(() -> desk.copy("a", "no/such")).hasMessageContaining("does not exist");
    for (String taken : List.of("b", "plain", "stranger", "link")) {
      assertThat(desk.copy("a", taken)).contains("has no place");
      assertThat(desk.move("a", taken)).contains("has no place");
    }
    assertThat(desk.everything()).isEqualTo(before);
  }

  private void panasyncSetup(ClockKind kind) throws IOException {
    desk.start(kind, "pana.bib", "floppy/pana.bib");
    desk.write("floppy/pana.bib", "0 floppy");
    Files.createDirectory(desk.at("zip"));
    desk.copy("floppy/pana.bib", "zip/p.bib");
    assertThat(desk.status("floppy/pana.bib", "zip/p.bib")).endsWith("are the same");
    assertThat(desk.status("pana.bib", "zip/p.bib")).isEqualTo("zip/p.bib is newer than pana.bib");
  }
}
