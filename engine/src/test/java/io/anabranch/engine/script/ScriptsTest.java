package io.anabranch.engine.script;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.anabranch.engine.bytes.Bytes;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ScriptsTest {
  @AutoClose private final Rig rig = new Rig();
  private final Scripts scripts = rig.scripts;

  @Test
  void aScriptIsKnownByItsShaUntilTheFlush() {
    String sha = scripts.load(Bytes.of("return 1"));
    assertThat(sha).isEqualTo("e0e1f9fabfc9d4800c877a703b823ac0578ff8db");
    assertThat(scripts.exists(sha.toUpperCase(Locale.ROOT))).isTrue();
    scripts.flush();
    assertThat(scripts.exists(sha)).isFalse();
    assertThat(run(sha)).startsWith("-NOSCRIPT");
  }

  @Test
  void theCacheHasItsOwnCopyOfTheSource() {
    byte[] request = Bytes.of("return 1").toArray();
    String sha = scripts.load(Bytes.of(request));
    request[7] = '2';
    scripts.close();
    assertThat(run(sha)).isEqualTo(":1\r\n");
  }

  @Test
  void onlyUnusedEvalScriptsAreEvicted() {
    String promoted = scripts.loadForEval(Bytes.of("return 'promoted'"));
    scripts.load(Bytes.of("return 'promoted'"));
    String unused = scripts.loadForEval(Bytes.of("return 'unused'"));
    String used = scripts.loadForEval(Bytes.of("return 'used'"));
    for (int i = 0; i < Scripts.MAX_EVICTABLE_SCRIPTS; i++) {
      assertThat(rig.eval("return " + i)).isEqualTo(":" + i + "\r\n");
      assertThat(run(used)).contains("used");
    }
    assertThat(scripts.exists(unused)).isFalse();
    assertThat(run(promoted)).contains("promoted");
  }

  @Test
  void largeEvalScriptsAreEvictedSooner() {
    String padding = " ".repeat((int) Scripts.MAX_EVICTABLE_BYTES / 2);
    String first = scripts.loadForEval(Bytes.of("return 1" + padding));
    String second = scripts.loadForEval(Bytes.of("return 2" + padding));
    assertThat(scripts.exists(first)).isFalse();
    assertThat(run(second)).isEqualTo(":2\r\n");
  }

  @Test
  void theShebangDeclaresNoWrites() {
    assertThat(
            scripts.declaresNoWrites(
                scripts.load(Bytes.of("#!lua flags=allow-oom,no-writes\r\nreturn 1"))))
        .isTrue();
    assertThat(scripts.declaresNoWrites(scripts.load(Bytes.of("#!lua\nreturn 1")))).isFalse();
  }

  @Test
  void keysAndArgumentsAreApart() {
    String sha = scripts.load(Bytes.of("return KEYS[1] .. ARGV[1] .. #KEYS"));
    assertThat(scripts.run(sha, List.of(Bytes.of("k")), List.of(Bytes.of("a")), 2, rig.caller))
        .hasToString("$3\r\nka1\r\n");
  }

  @Test
  void everyByteSurvivesBothWays() {
    StringBuilder all = new StringBuilder();
    IntStream.range(0, 256 * 100).forEach(i -> all.append((char) (i % 256)));
    assertThat(rig.eval("return redis.call('echo', ARGV[1] .. '\0ÿ')", all.toString()))
        .isEqualTo("$25602\r\n" + all + "\0ÿ\r\n");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "_\r\n",
        "#t\r\n",
        "#f\r\n",
        ",1.5\r\n",
        ",-inf\r\n",
        "(123\r\n",
        "=5\r\ntxt:a\r\n",
        "%1\r\n$1\r\na\r\n:-1\r\n",
        "~1\r\n$0\r\n\r\n",
        "*3\r\n+OK\r\n-E no\r\n*0\r\n"
      })
  void aResp3ReplyPassesThroughAScript(String reply) {
    assertThat(rig.eval(3, "redis.setresp(3) return redis.call('raw', ARGV[1])", reply))
        .isEqualTo(reply);
  }

  @Test
  void resp2NilsAreFalse() {
    assertThat(
            rig.eval(
                "return redis.call('raw', ARGV[1]) == false and redis.call('raw', ARGV[2]) == false",
                "$-1\r\n",
                "*-1\r\n"))
        .isEqualTo(":1\r\n");
  }

  @Test
  void eachRunStartsInResp2() {
    rig.caller = (words, protocol) -> Bytes.of(":" + protocol + "\r\n");
    assertThat(rig.eval("redis.setresp(3) return redis.call('x')")).isEqualTo(":3\r\n");
    assertThat(rig.eval(3, "return redis.call('x')")).isEqualTo(":2\r\n");
  }

  @Test
  void theRandomSequenceGoesOnFromOneRunToTheNext() {
    String first = rig.eval("return math.random(1e9)");
    assertThat(rig.eval("return math.random(1e9)")).isNotEqualTo(first);
    assertThat(rig.eval("math.randomseed(0) return math.random(1e9)")).isEqualTo(first);
  }

  @Test
  void noticesAndWarningsAreLoggedAsOneLine() {
    rig.eval(
        "redis.log(redis.LOG_DEBUG, 'a') redis.log(redis.LOG_NOTICE, 'b\\n', 1) redis.log(redis.LOG_WARNING, '\\195\\169')");
    assertThat(rig.log).containsExactly("info script: b  1", "warn script: é");
  }

  @Test
  void theLogIsBounded() {
    rig.eval("for i = 1, 2000 do redis.log(redis.LOG_NOTICE, ('x'):rep(2000), 'y') end");
    assertThat(rig.log).hasSize(RedisLibrary.MAX_LOG_LINES);
    assertThat(rig.log.get(0)).hasSize("info ".length() + RedisLibrary.MAX_LOG_LINE_BYTES);
  }

  @Test
  void writesCannotBeKeptFromReplication() {
    assertThat(rig.eval("redis.set_repl(redis.REPL_NONE)")).startsWith("-ERR Only REPL_ALL");
  }

  @Test
  void anErrorWithoutTextIsStillAReply() {
    assertThat(rig.eval("error({})")).startsWith("-ERR unknown error script: ");
    assertThat(rig.eval("error()")).startsWith("-ERR nil script: ");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "redis.pcall('x') redis.call('y')",
        "pcall(redis.call, 'x') redis.call('y')",
        "xpcall(function() redis.call('x') end, function() redis.call('y') end)",
        "coroutine.resume(coroutine.create(function() redis.call('x') end)) return 1"
      })
  void whatTheCallerThrowsCannotBeCaught(String source) {
    List<String> called = new ArrayList<>();
    RuntimeException exception = new IllegalStateException();
    rig.caller =
        (words, protocol) -> {
          called.add(words[0].toString());
          throw exception;
        };
    assertThatThrownBy(() -> rig.eval(source)).isSameAs(exception);
    Error error = new OutOfMemoryError();
    rig.caller =
        (words, protocol) -> {
          throw error;
        };
    assertThatThrownBy(() -> rig.eval(source)).isSameAs(error);
    assertThat(called).containsExactly("x");
    assertThat(rig.eval("return 1")).isEqualTo(":1\r\n");
  }

  @Test
  void aCommandCannotFreeTheStateUnderItsScript() {
    rig.caller =
        (words, protocol) -> {
          scripts.flush();
          return Bytes.of("+OK\r\n");
        };
    assertThatThrownBy(() -> rig.eval("redis.call('x')")).hasMessage("a script is running");
  }

  @Test
  void instancesComeAndGoOnSeveralThreads() {
    List<CompletableFuture<Void>> threads =
        IntStream.range(0, 4)
            .mapToObj(
                i -> CompletableFuture.runAsync(() -> useMany(i), task -> new Thread(task).start()))
            .toList();
    threads.forEach(CompletableFuture::join);
  }

  private static void useMany(int thread) {
    for (int i = 0; i < 100; i++) {
      try (Rig own = new Rig()) {
        assertThat(
                own.eval(
                    "return coroutine.wrap(function() return redis.call('echo', ARGV[1]) end)()",
                    "" + thread))
            .isEqualTo("$1\r\n" + thread + "\r\n");
      }
    }
  }

  private String run(String sha) {
    return scripts.run(sha, List.of(), List.of(), 2, rig.caller).toString();
  }
}
