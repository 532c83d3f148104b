package io.anabranch.server.porting;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.anabranch.server.text.Utf8;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class JsonLinesTest {
  private static final long LATER_MS = 4_102_444_800_123L;
  private static final String FIRST = "{'key':'a','type':'string','value':'1.50'}";
  private static final String SECOND = "{'key':'b','type':'list','value':['x']}";
  private static final String START = "{'key':'b','type':'list','value':['x'],'more':true}";

  @TempDir Path dir;

  @Test
  void anyPiecesAreReadBackExactly() throws IOException {
    Random random = new Random(1);
    List<Piece> pieces = new ArrayList<>();
    for (int i = 0; i < 2000; i++) {
      Type type = Type.values()[i % Type.values().length];
      String key = bytes(random) + "#" + i;
      int parts = type == Type.STRING ? 1 : 1 + random.nextInt(3);
      for (int part = 1; part <= parts; part++) {
        long deadlineMs = part == parts && random.nextBoolean() ? LATER_MS + i : Piece.NEVER;
        pieces.add(new Piece(key, type, members(type, random), part, part == parts, deadlineMs));
      }
    }
    pieces.add(new Piece("", Type.SET, List.of(new Member("", "")), 1, false, Piece.NEVER));
    pieces.add(new Piece("", Type.SET, List.of(), 2, true, Piece.GONE));
    assertThat(readExactly(write(pieces))).isEqualTo(pieces);
  }

  @Test
  void textIsReadableAndCannotActOnATerminal() throws IOException {
    List<Member> fields =
        List.of(
            new Member("name", Utf8.encode("Zoë 😀\n\u202e"), LATER_MS),
            new Member("raw", "\u001b[2J"));
    assertThat(write(List.of(new Piece("k", Type.HASH, fields, 1, true, Piece.NEVER))))
        .isEqualTo(
            json(
                "{'key':'k','type':'hash','value':{'name':'Zoë 😀\\n\\u202e','raw':"
                    + "{'base64':'G1sySg=='}},'members_expire_at_ms':{'name':4102444800123}}\n"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "\uFEFF" + FIRST + "\r\n\r\n \r\n\uFEFF" + SECOND,
        FIRST + "\r" + SECOND + "\r",
        "[\n" + FIRST + ",\n" + SECOND + "\n]\n",
        "{'value':1.50,\n'expires_at_ms':null,'type':'STRING','key':'a'}\n" + SECOND
      })
  void anUntidyFileGivesWhatTheCleanOneDoes(String text) throws IOException {
    assertThat(readExactly(json(text)))
        .hasSize(2)
        .isEqualTo(readExactly(json(FIRST + "\n" + SECOND + "\n")));
  }

  static Stream<Arguments> faultyRecords() {
    return Stream.of(
        arguments(FIRST, "key 'a' is also on line 1"),
        arguments("{'key':'b','type':'list'\n" + SECOND, "this is not JSON"),
        arguments("{'key':'b','type':'list','value':['x", "this is not JSON"),
        arguments("// a comment", "this is not JSON"),
        arguments("7", "this is no JSON object"),
        arguments(START, "part 2 of key 'b' is missing"),
        arguments(START.replace("'more':true", "'part':2"), "the start of key 'b' is missing"),
        arguments(START.replace("more", "ttl"), "there is no property 'ttl'"),
        arguments(SECOND.replace("list", "stream"), "there is no type 'stream'"),
        arguments(SECOND.replace("'x'", ""), "a list cannot be empty"),
        arguments(SECOND.replace("'x'", "null"), "a member is null"),
        arguments(SECOND.replace("x", "\\ud800"), "a member has half of a surrogate pair"),
        arguments(SECOND.replace("'x'", "{'base64':'?'}"), "'?' is not base64"),
        arguments("{'key':'b','type':'hash','value':{'f':1,'f':2}}", "'f' is there twice"),
        arguments("{'key':'b','type':'zset','value':{'m':'nan'}}", "'nan' is no score"),
        arguments("{'key':'b','type':'zset','value':{'m':1e999}}", "'1e999' is no score"),
        arguments(
            SECOND.replace("}", ",'expires_at_ms':4102444800}"), "'4102444800' is no deadline"),
        arguments(
            "{'key':'b','type':'set','value':['x'],'members_expire_at_ms':{'y':4102444800000}}",
            "'y' has a deadline and is no member"));
  }

  @ParameterizedTest
  @MethodSource("faultyRecords")
  void aFaultIsNamedWithItsLine(String record, String message) {
    assertThatThrownBy(() -> readExactly(json(FIRST + "\n\n" + record)))
        .hasMessageContaining("line 3: " + message);
  }

  private static List<Member> members(Type type, Random random) {
    List<Member> members = new ArrayList<>();
    for (int i = type == Type.STRING ? 0 : random.nextInt(4); i >= 0; i--) {
      String value =
          switch (type) {
            case HASH -> bytes(random);
            case ZSET -> List.of("inf", "-inf", "0.1", "1e+100").get(random.nextInt(4));
            default -> "";
          };
      boolean expires = (type == Type.HASH || type == Type.SET) && random.nextBoolean();
      members.add(
          new Member(bytes(random) + "#".repeat(i), value, expires ? LATER_MS : Piece.NEVER));
    }
    return members;
  }

  private static String bytes(Random random) {
    List<String> texts = List.of("", "base64", "\uFEFF", "\n\uFEFFé\u2028", "\"\\\r", "😀", "\0");
    return random.nextBoolean()
        ? Utf8.encode(texts.get(random.nextInt(texts.size())))
        : "" + (char) random.nextInt(128, 256) + (char) random.nextInt(128, 256);
  }

  private static String json(String withApostrophes) {
    return withApostrophes.replace('\'', '"');
  }

  private static String write(List<Piece> pieces) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    JsonLinesWriter writer = new JsonLinesWriter(out, new Summary());
    for (Piece piece : pieces) {
      writer.accept(piece);
    }
    writer.flush();
    return out.toString(UTF_8);
  }

  private List<Piece> readExactly(String text) throws IOException {
    FileImport file = new FileImport(Files.writeString(dir.resolve("keys"), text), null, null);
    file.check(false);
    List<Piece> pieces = new ArrayList<>();
    file.read("Reading", new Summary(), (piece, line) -> pieces.add(piece));
    return pieces;
  }
}
