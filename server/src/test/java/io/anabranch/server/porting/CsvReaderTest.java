package io.anabranch.server.porting;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.anabranch.server.text.Utf8;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class CsvReaderTest {
  private static final CsvOptions BY_ID = new CsvOptions("id", null, null, null, false);
  private static final String CLEAN = "id,name,note\n007,Zoë,\"a, \"\"b\"\"\nc\"\n2,1.50,\n";
  private static final List<String> ROWS =
      List.of("007: id=007|name=Zoë|note=a, \"b\"\nc", "2: id=2|name=1.50|note=");

  @TempDir Path dir;
  private List<String> notes = List.of();

  static Stream<String> untidyTables() {
    return Stream.of(
        CLEAN,
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.strip(),
        "\n \n" + CLEAN.replace("\n2", "\n\n,,\n  \n2") + ",,\n\n",
        "The \"best, customers\n\n" + CLEAN,
        "\"Unclosed title\nExported by,Ann,\nID\n" + CLEAN,
        CLEAN.replace("id,name,note", " ID ,Name\u00a0, \"NOTE\""),
        "id;name;note\n007;Zoë;\"a, \"\"b\"\"\nc\"\n2;1.50;\n",
        "id\tname\tnote\n007\tZoë\t\"a, \"\"b\"\"\nc\"\n2\t1.50\t\n",
        "sep=:\nid:name:note\n007:Zoë:\"a, \"\"b\"\"\nc\"\n2:1.50:\n",
        "id, name, note\n007, Zoë, \"a, \"\"b\"\"\nc\"\n2, 1.50, \n",
        "id, name, note\n007, Zoë,\"a, \"\"b\"\"\nc\"\n2, 1.50, \n",
        "id,name,note,\n007,Zoë,\"a, \"\"b\"\"\nc\",\n2,1.50,\n",
        "id,name,note\n007,Zoë,\"a, \"\"b\"\"\nc\",\n2,1.50,,\n");
  }

  @ParameterizedTest
  @MethodSource("untidyTables")
  void anUntidyTableGivesWhatTheCleanOneDoes(String table) throws IOException {
    assertThat(read(table, BY_ID)).isEqualTo(ROWS);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void aMarkNamesTheEncodingWhateverWasDeclared(String name) throws IOException {
    assertThat(read((TextFile.MARK + CLEAN).getBytes(name), ISO_8859_1, BY_ID)).isEqualTo(ROWS);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-16LE", "UTF-16BE"})
  void utf16NeedsNoMark(String name) throws IOException {
    assertThat(read(CLEAN.getBytes(name), null, BY_ID)).isEqualTo(ROWS);
    assertThat(read(CLEAN.getBytes(name), UTF_16, BY_ID)).isEqualTo(ROWS);
    assertThat(read("id,名前\n1,東京都千代田区丸の内一丁目東京駅前広場中央改札口\n".getBytes(name), null, BY_ID))
        .containsExactly("1: id=1|名前=東京都千代田区丸の内一丁目東京駅前広場中央改札口");
  }

  @Test
  void aCodePageIsReadOnlyWhenItIsNamed() throws IOException {
    Charset western = Charset.forName("windows-1252");
    assertThat(read(CLEAN.getBytes(western), western, BY_ID)).isEqualTo(ROWS);

    String rows =
        IntStream.range(0, 50_000).mapToObj(i -> i + ",x\r\n").collect(Collectors.joining());
    byte[] late = ("id,name\r\n" + rows + "last,Zoë").getBytes(western);
    assertThatThrownBy(() -> read(late, null, BY_ID))
        .hasMessageContainingAll("line 50002: byte 0xeb is not UTF-8", "--encoding");
  }

  static Stream<Arguments> faultyTables() {
    return Stream.of(
        arguments("", "line 1: there is no header"),
        arguments("Title\nno,name\n1,a\n", "line 2: no column is named 'id' among ['no', 'name']"),
        arguments("id,name,Name \n1,a,b\n", "line 1: columns 2 and 3 are both named 'name'"),
        arguments("id,a\n1,\"x\ny\"\n ,b\n", "line 4: the key column 'id' is empty"),
        arguments("id,a\r1,x\r\r1,y\r", "line 4: key '1' is also on line 2"),
        arguments("id,a\n1,x\n2\n", "line 3: the row that begins with '2' has 1 cell"),
        arguments("id,a\n1,x,y\n", "line 2: column 3 holds 'y' and has no name"),
        arguments("id,a,b\n1,x,\n2,Lee, Ann,\n", "line 3: the row that begins with '2' has 4"),
        arguments("id,,b\n1,x,y\n", "line 2: column 2 holds 'x' and has no name"),
        arguments("id,a\n1,x\n2,\"y\n3,z\n", "line 3: a quote is not closed"),
        arguments("id,a\n1,x\n\uFEFFID,A\n2,y\n", "line 3: the header is repeated"),
        arguments("no,kind\n1,id\n2,x\n", "line 1: this may be a title or part of the table"),
        arguments("id,a;id\n1,2;3\n", "line 1: the header fits more than one delimiter"),
        arguments("id,a\n\u001b[2J\n", "'\\u001b[2J'"),
        arguments("PK\3\4", "save the table as CSV"));
  }

  @ParameterizedTest
  @MethodSource("faultyTables")
  void aFaultIsNamedWithItsLine(String table, String message) {
    assertThatThrownBy(() -> read(table, BY_ID))
        .hasMessageContainingAll(message, "Nothing was imported");
  }

  @Test
  void optionsSettleWhatIsAmbiguous() throws IOException {
    assertThat(read("By,Ann\nid,a\n1,x\n", new CsvOptions("id", null, 2, null, false)))
        .containsExactly("1: id=1|a=x");
    assertThat(read("id,a;id\n1,2;3\n", new CsvOptions("id", ';', null, null, false)))
        .containsExactly("3: id,a=1,2|id=3");
    assertThat(read("ID, zipCode\n1, x\n", new CsvOptions("id", null, null, false, true)))
        .containsExactly("1: ID=1|zipCode= x");
  }

  @Test
  void whatWasLeftOutOrChangedIsSaid() throws IOException {
    assertThat(read("Title\nid,Name\n1, Ann \nTotal,1\n", BY_ID))
        .containsExactly("1: id=1|name= Ann ", "Total: id=Total|name=1");
    assertThat(String.join("\n", notes))
        .contains(
            "lines above the header: 1 (line 1)",
            "lower case (--keep-case prevents it): 1 ('name')",
            "spaces around them (see --trim): 1 (line 3)",
            "Line 4 may hold totals");
  }

  private List<String> read(String table, CsvOptions options) throws IOException {
    return read(table.getBytes(UTF_8), null, options);
  }

  private List<String> read(byte[] table, Charset encoding, CsvOptions options) throws IOException {
    FileImport file = new FileImport(Files.write(dir.resolve("t.csv"), table), encoding, options);
    notes = file.check(false).lines("Checked");
    List<String> rows = new ArrayList<>();
    file.read("Reading", new Summary(), (piece, line) -> rows.add(describe(piece)));
    return rows;
  }

  private static String describe(Piece row) {
    return Utf8.decodeExactly(
        row.members().stream()
            .map(field -> field.name() + "=" + field.value())
            .collect(Collectors.joining("|", row.key() + ": ", "")));
  }
}
