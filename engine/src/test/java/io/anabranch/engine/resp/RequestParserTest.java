package io.anabranch.engine.resp;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.anabranch.engine.bytes.Bytes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RequestParserTest {
  private static final String PIPELINE =
      "*3\r\n$3\r\nSET\r\n$0\r\n\r\n$12\r\nline\r\nbreak*\r\nGET 'a b'\r\n\r\n*0\r\n*-1\r\n*1\r\n$4\r\nPING\r\n";

  @Test
  void aPipelineMayArriveInPiecesOfAnySize() {
    for (int piece = 1; piece <= PIPELINE.length(); piece++) {
      assertThat(parse(PIPELINE, piece))
          .containsExactly(
              List.of("SET", "", "line\r\nbreak*"),
              List.of("GET", "a b"),
              List.of(),
              List.of(),
              List.of(),
              List.of("PING"));
    }
  }

  @Test
  void inlineWordsTakeQuotesAndEscapes() {
    assertThat(parse("  set\t\"a\\x41\\n\\\"\" 'it\\'s\\n' \"\"\n", 100))
        .containsExactly(List.of("set", "aA\n\"", "it's\\n", ""));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "*x;|invalid multibulk length",
        "*;|invalid multibulk length",
        "*99999999999;|invalid multibulk length",
        "*1;+3;|expected '$', got '+'",
        "*1;$-1;|invalid bulk length",
        "*1;$03;|invalid bulk length",
        "*1;$;|invalid bulk length",
        "*1;$536870913;|invalid bulk length",
        "get \"a;|unbalanced quotes in request",
        "get 'a'b;|unbalanced quotes in request"
      })
  void malformedRequestsAreRefused(String request, String reason) {
    assertThatThrownBy(() -> parse(request.replace(";", "\r\n"), 1))
        .hasMessage("ERR Protocol error: " + reason);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "*", "*1\r\n$"})
  void aLineThatNeverEndsIsRefused(String start) {
    assertThatThrownBy(() -> parse(start + "1".repeat(70_000), 1000))
        .hasMessageContaining("too big");
  }

  @Property(seed = "3", tries = 3000)
  void damagedInputIsParsedOrRefusedAlikeInAnyPieces(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    char[] text = PIPELINE.toCharArray();
    for (int i = 0; i < 3; i++) {
      text[random.nextInt(text.length)] = "*$\r\n-019\"'\\ x".charAt(random.nextInt(13));
    }
    assertThat(outcome(new String(text), random.nextInt(1, 9)))
        .isEqualTo(outcome(new String(text), text.length));
  }

  private static Object outcome(String text, int piece) {
    try {
      return parse(text, piece);
    } catch (ProtocolException refusal) {
      return refusal.getMessage();
    }
  }

  private static List<List<String>> parse(String text, int piece) {
    byte[] input = Bytes.of(text).toArray();
    RequestParser parser = new RequestParser(512 << 20);
    List<List<String>> requests = new ArrayList<>();
    int start = 0;
    for (int end = 0; end < input.length; ) {
      end = Math.min(input.length, end + piece);
      for (Bytes[] words; (words = parser.parse(input, start, end)) != null; start = parser.end()) {
        requests.add(Arrays.stream(words).map(Bytes::toString).toList());
      }
    }
    return requests;
  }
}
