package io.anabranch.engine.script;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.bytes.Bytes;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class RecordedRepliesTest {
  private static final Pattern BYTE = Pattern.compile("¤(..)");

  @AutoClose private final Rig rig = new Rig();

  static Stream<Arguments> recorded() throws IOException {
    try (InputStream in = RecordedRepliesTest.class.getResourceAsStream("redis-replies.txt")) {
      return Stream.of(new String(in.readAllBytes(), StandardCharsets.UTF_8).split("\n\n"))
          .skip(1)
          .map(record -> record.lines().map(RecordedRepliesTest::unescape).toList())
          .map(lines -> Arguments.of(lines.get(0), lines.get(1), lines.get(lines.size() - 1)));
    }
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("recorded")
  void aScriptGetsTheReplyThatRedisGives(String source, String resp2, String resp3) {
    assertThat(reply(2, source)).isEqualTo(resp2);
    assertThat(reply(3, source)).isEqualTo(resp3);
  }

  private String reply(int protocol, String source) {
    try {
      return rig.eval(protocol, source).replace(Script.sha1(Bytes.of(source)), "SHA");
    } catch (ScriptException e) {
      return "-" + e.getMessage() + "\r\n";
    }
  }

  private static String unescape(String line) {
    return BYTE.matcher(line.replace("¶", "\r\n"))
        .replaceAll(
            hex ->
                Matcher.quoteReplacement(Character.toString(Integer.parseInt(hex.group(1), 16))));
  }
}
