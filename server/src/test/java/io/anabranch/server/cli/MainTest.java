package io.anabranch.server.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MainTest {
  @TempDir Path dir;

  @Test
  void aFaultyPathIsExplainedWithoutJavasNames() {
    assertThat(failure("file", "copy", dir.toString(), "a\0b"))
        .startsWith("anabranch: 'a\\u0000b' cannot be a file's name")
        .hasLineCount(1);
    assertThat(Main.describe(new NoSuchFileException("a"))).isEqualTo("a does not exist");
  }

  @Test
  void aKeyColumnMayBeNamedByAUrl() throws IOException {
    String column = "https://example.org/id";
    Path file = Files.writeString(dir.resolve("rows.csv"), column + ",name\n,Ann\n");

    assertThat(failure("import", "--key", column, file.toString()))
        .contains("line 2: the key column '" + column + "' is empty");
  }

  private static String failure(String... arguments) {
    StringWriter errors = new StringWriter();
    assertThat(Main.commandLine().setErr(new PrintWriter(errors)).execute(arguments)).isOne();
    return errors.toString();
  }
}
