package io.anabranch.examples.bibliography;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BibtexTest {
  @Test
  void itReadsWhatPeopleWriteAndWritesWhatItReads() {
    List<String> notes = new ArrayList<>();
    List<Entry> entries =
        BibtexParser.parse(
            """
            Kept by someone@example.org
            % @misc{Off, title = {commented out}}
            @Comment{jabref-meta: {nested} @misc{No,}}
            @preamble{"\\def\\x{}"}
            @STRING(pub = "River " # {Press})
              @Article ( Key:1/a ,
              TITLE = "A {"}quoted{"}
                       {B}ook,\u00a0100% @home",  % a remark
              publisher = PUB # ", Ltd",
              month = jan # "~1", year = 1999,
            )
            @misc{bare}
            """,
            notes::add);

    List<String> lines = entries.stream().flatMap(entry -> entry.format().stream()).toList();
    assertThat(lines)
        .containsExactly(
            "@article{Key:1/a,",
            "  title = {A {\"}quoted{\"} {B}ook, 100% @home},",
            "  month = jan # {~1},",
            "  publisher = {River Press, Ltd},",
            "  year = {1999},",
            "}",
            "@misc{bare,",
            "}");
    assertThat(notes).containsExactly("line 4: the @preamble is left out");
    assertThat(BibtexParser.parse(String.join("\r", lines), notes::add)).isEqualTo(entries);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "@misc{a, title = {open | no closing }",
        "@misc{a, title = {x} year = 1} | expected a comma",
        "@misc{a, title = {x}, TITLE = {y}} | second value",
        "@misc{title = {x}} | expected a comma",
        "@misc{, title = {x}} | expected a tag",
        "@misc a, title = {x}} | a type and a brace",
        "@misc{a, title = \u201cx\u201d} | straight quotes"
      })
  void aFaultNamesItsLine(String text, String problem) {
    assertThatThrownBy(() -> BibtexParser.parse("\r\n" + text, note -> {}))
        .hasMessageStartingWith("line 2: ")
        .hasMessageContaining(problem);
  }

  @Test
  void aSmallFileCannotFillTheHeapByRepeatingAnAbbreviation() {
    String text = "@string{a = {" + "x".repeat(50_000) + "}}" + "@misc{t, note = a}".repeat(100);

    assertThatThrownBy(() -> BibtexParser.parse(text, note -> {}))
        .hasMessageContaining("abbreviations make the file");
  }

  @Test
  void valuesCannotGrowWithoutEndOrLeaveTheirBraces() {
    assertThatThrownBy(
            () ->
                BibtexParser.parse("@string{a = {}}" + "@string{a = a # a}".repeat(60), note -> {}))
        .hasMessageContaining("more than");
    assertThatThrownBy(() -> BibtexParser.braced("x}, author = {y"))
        .hasMessageContaining("balance");
  }

  @Test
  void anEncodingIsMarkedOrNamedButNeverGuessed(@TempDir Path dir) throws IOException {
    Path file = dir.resolve("in.bib");
    for (String charset : List.of("UTF-8", "UTF-16LE", "UTF-16BE")) {
      Files.writeString(file, "\uFEFF\nç", Charset.forName(charset));
      assertThat(BibtexFile.read(file, UTF_8)).isEqualTo("\nç");
    }
    Files.writeString(file, "\nç.", ISO_8859_1);
    assertThatThrownBy(() -> BibtexFile.read(file, UTF_8))
        .hasMessageContainingAll("line 2", "--encoding");
    assertThat(BibtexFile.read(file, ISO_8859_1)).isEqualTo("\nç.");
  }

  @Test
  void keywordsIgnoreAccentsHoweverTheyAreSpelled() {
    assertThat(Keywords.of("{Gon{\\c c}alves, M\\\"{u}ller \\& Wei{\\ss}: \\emph{Bj\\o rn}}"))
        .isEqualTo(Keywords.of("Gonçalves Müller Weiß Bjørn"))
        .containsExactly("bjorn", "goncalves", "muller", "weiss");
  }
}
