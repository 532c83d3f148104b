package io.anabranch.server.tracking;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TreesTest {
  @TempDir Path dir;
  private Desk desk;

  @BeforeEach
  void twoTrees() throws IOException {
    desk = new Desk(dir);
    desk.write("a/x", "x");
    desk.write("a/sub/y", "y");
    desk.track("a");
    desk.copy("a", "b");
  }

  @Test
  void editsAndNewFilesCrossBothWaysAndRenamedFilesStayPaired() throws IOException {
    desk.write("a/x", "x2");
    desk.move("b/sub/y", "b/renamed");
    desk.write("b/renamed", "y2");
    desk.write("b/deep/er/z", "z");
    desk.track("b");
    desk.write("a/scratch", "s");

    assertThat(desk.status("a", "b").lines())
        .containsExactly(
            "b/renamed is newer than a/sub/y",
            "a/x is newer than b/x",
            "b/deep/er/z has no copy in a",
            "a/scratch is not tracked, and is left alone",
            "0 files are the same in both");
    desk.sync("a", "b");

    assertThat(new Desk(desk.at("a")).contents())
        .isEqualTo(Map.of("x", "x2", "sub/y", "y2", "deep/er/z", "z", "scratch", "s"));
    assertThat(new Desk(desk.at("b")).contents())
        .isEqualTo(Map.of("x", "x2", "renamed", "y2", "deep/er/z", "z"));
  }

  @Test
  void aDeletedFileIsNeitherBroughtBackNorDeletedElsewhere() throws IOException {
    Files.delete(desk.at("b/x"));
    assertThat(desk.sync("a", "b")).isEqualTo("b/x was deleted; delete a/x too, or copy it back");
    assertThat(desk.contents()).containsOnlyKeys("a/x", "a/sub/y", "b/sub/y");
    desk.copy("a/x", "b");
    assertThat(desk.status("a", "b")).isEqualTo("2 files are the same in both");
  }

  @Test
  void joiningAndMovingLeaveOneTree() throws IOException {
    desk.write("a/x", "x2");
    desk.write("b/sub/y", "y2");
    desk.write("a/sub/z", "z");
    desk.track("a/sub/z");

    desk.join("a", "b");
    desk.move("b", "c");
    Files.createDirectory(desk.at("d"));
    desk.move("c", "d");

    assertThat(desk.contents()).isEqualTo(Map.of("d/x", "x2", "d/sub/y", "y2", "d/sub/z", "z"));
    assertThat(dir.toFile().list()).containsExactly("d");
    assertThat(desk.clock("d/x")).startsWith("(1, ");
  }

  @Test
  void nothingIsWrittenThroughALinkOrOverAStranger() throws IOException {
    desk.write("a/out/z", "z");
    desk.write("a/clash", "mine");
    desk.write("b/clash", "theirs");
    desk.track("a");
    Files.createSymbolicLink(desk.at("b/out"), Files.createDirectory(desk.at("elsewhere")));

    assertThat(desk.sync("a", "b"))
        .contains(
            "b/out is not a folder",
            "b/clash is an untracked file with other content",
            "b/out is a symbolic link");
    Files.createSymbolicLink(desk.at("elsewhere/.anabranch"), desk.at("a/.anabranch"));
    assertThatThrownBy(() -> desk.copy("a/x", "elsewhere")).hasMessageContaining("symbolic link");
    assertThatThrownBy(() -> desk.copy("a", "a/sub/inner"))
        .hasMessageContaining("inside the other");
    assertThatThrownBy(() -> desk.sync("a", "unmounted")).hasMessageContaining("does not exist");
    assertThat(desk.contents().keySet()).noneMatch(name -> name.startsWith("elsewhere"));
  }
}
