package io.anabranch.server.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FileCommandTest {
  @TempDir Path dir;
  private final StringWriter output = new StringWriter();

  @Test
  void oneConflictStopsAWholeTreeUntilItIsSkippedOrMerged() throws IOException {
    Files.createDirectory(dir.resolve("a"));
    write("a/both", "0");
    write("a/one\033", "0");
    assertThat(run("new", "/a", "--clock", "stamps")).isZero();
    assertThat(run("copy", "/a", "/b")).isZero();
    write("a/both", "left");
    write("b/both", "right");
    write("a/one\033", "1");

    assertThat(run("status", "/a", "/b")).isZero();
    assertThat(run("sync", "/a", "/b")).isOne();
    assertThat(output.toString())
        .contains("were both edited", "nothing was changed", "--merged")
        .doesNotContain("\033");
    assertThat(dir.resolve("b/one\033")).hasContent("0");
    assertThat(run("sync", "/a", "/b", "--skip-conflicts")).isOne();
    assertThat(dir.resolve("b/one\033")).hasContent("1");
    assertThat(dir.resolve("b/both")).hasContent("right");

    assertThat(run("sync", "/a/both", "/b/both", "--merged", "/a/both")).isZero();
    assertThat(run("join", "/a", "/b")).isZero();
    assertThat(run("move", "/b/both", "/last")).isZero();
    assertThat(dir.resolve("last")).hasContent("left");
  }

  @Test
  void wrongUsageIsTwoAndAFailureIsOne() throws IOException {
    assertThat(run()).isEqualTo(2);
    assertThat(run("sync", "/a")).isEqualTo(2);
    assertThat(run("new", "/a", "--clock", "sundial")).isEqualTo(2);
    assertThat(run("new", "/a")).isOne();
    write("a", "0");
    assertThat(run("new", "/a")).isZero();
    assertThat(run("move", "/a", "/no-such-folder/")).isOne();
  }

  private void write(String name, String text) throws IOException {
    Files.writeString(dir.resolve(name), text);
  }

  private int run(String... words) {
    PrintWriter out = new PrintWriter(output, true);
    return Main.commandLine()
        .setOut(out)
        .setErr(out)
        .execute(
            Stream.concat(
                    Stream.of("file"),
                    Stream.of(words).map(word -> word.startsWith("/") ? dir + word : word))
                .toArray(String[]::new));
  }
}
