package io.anabranch.engine.script;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.anabranch.engine.bytes.Bytes;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BudgetTest {
  /** One string of a megabyte, and a table that holds it 5,000 times. */
  private static final String LARGE =
      "local s, t = ('x'):rep(2^20), {} for i = 1, 5000 do t[i] = s end ";

  @AutoClose private final Rig rig = new Rig();

  @ParameterizedTest
  @ValueSource(
      strings = {
        "while true do end",
        "local function f() return f() end f()",
        "while true do pcall(function() while true do end end) end",
        "local function f() while true do xpcall(f, f) end end f()",
        "local function f() while true do pcall(f) end end f()",
        "coroutine.wrap(function() while true do end end)()",
        "local function f() while true do coroutine.resume(coroutine.create(f)) end end f()",
        "load(function() while true do end end)",
        "table.sort({1, 2}, function() while true do end end)",
        "while true do redis.pcall('x') end",
        "return ('a'):rep(99):find(('a*'):rep(20) .. 'b')",
        "return ('a'):rep(40):match(('a?'):rep(40) .. ('a'):rep(40) .. 'b')",
        "return ('a'):rep(1e6):gsub('.-b', '')",
        "for _ in ('('):rep(1e6):gmatch('%b()') do end",
        "return ('a'):rep(2e6):find(('a'):rep(1e6) .. 'b', 1, true)",
        "local s, t = ('x'):rep(2^16), {} for i = 1, 1e5 do t[i] = s end table.sort(t)",
        "local t = {} for i = 1, 99 do t[i] = t end cmsgpack.pack(t)",
        "local t = {} for i = 1, 99 do t = {t, t} end return t"
      })
  void timeRunsOut(String source) {
    rig.msPerReading = 10;
    assertStopped(source, "ERR Script exceeded the time limit of 5 seconds");
  }

  @Test
  void eachRunHasItsOwnTime() {
    rig.msPerReading = 1_000;
    for (int i = 0; i < 10; i++) {
      assertThat(rig.eval("return redis.call('echo', 'a')")).isEqualTo("$1\r\na\r\n");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "while true do s = s .. s end",
        "collectgarbage('stop') collectgarbage('setpause', 1e6) while true do s = s .. s end",
        "coroutine.wrap(function() while true do s = s .. s end end)()",
        "local function f() pcall(f) while true do s = s .. s end end f()",
        "for i = 1, 1e9 do t[i] = i end",
        "pcall(string.rep, 'x', 2^30)",
        "table.concat(t)",
        "table.concat({('x'):rep(999):byte(1, -1)}, s)",
        "string.format(('%s'):rep(#t), unpack(t))",
        "s:gsub('.', s)",
        "s:gsub('.+', ('%0'):rep(5000))",
        "s:gsub('.', {x = s})",
        "redis.pcall('echo', unpack(t))",
        "struct.pack(('s'):rep(#t), unpack(t))",
        "cmsgpack.pack(t)",
        "cjson.encode(t)",
        "cjson.decode('[' .. ('{},'):rep(2e6) .. '1]')",
        "return t"
      })
  void memoryRunsOut(String source) {
    assertStopped(LARGE + source, "ERR Script exceeded the memory limit of 64 MB");
  }

  /** Joined, each of these would take 4.5 GB. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "local s = ('x'):rep(3e7) return #(JOINED)",
        "return loadstring('local s = ... return #(JOINED)')(('x'):rep(3e7))",
        "local s = coroutine.wrap(function() return ('x'):rep(3e7) end)() return #(JOINED)"
      })
  void aWideConcatenationIsStoppedBeforeItAllocates(String source) {

    // Lua meets the nil first, so an instruction that was let through fails without allocating.
    assertStopped(
        source.replace("JOINED", "s" + "..s".repeat(150) + "..nil"),
        "ERR Script exceeded the memory limit of 64 MB");
  }

  @Test
  void aWideConcatenationOfSmallStringsRunsBesideALargeOne() {
    assertThat(
            rig.eval(
                "local big, s = ('x'):rep(2e7), 'a' return #(s" + "..s".repeat(99) + ") + #big"))
        .isEqualTo(":20000100\r\n");
  }

  @Test
  void loadedScriptsHaveALimit() {
    String padding = "--" + "x".repeat(12 << 20);
    rig.scripts.load(Bytes.of(padding + 1));
    rig.scripts.load(Bytes.of(padding + 2));

    assertThatThrownBy(() -> rig.scripts.load(Bytes.of(padding + 3)))
        .hasMessageContaining("SCRIPT FLUSH makes room");
    rig.scripts.flush();
    assertThat(rig.scripts.load(Bytes.of(padding + 3))).hasSize(40);
  }

  @Test
  void garbageDoesNotCount() {
    assertThat(
            rig.eval(
                LARGE
                    + "for i = 1, 200 do t[1] = s .. i end return #s:rep(20):gsub('^x', ('y'):rep(99))"))
        .isEqualTo(":20971618\r\n");
  }

  @Test
  void aReplyCannotContainItself() {
    assertStopped(
        "local t = {} t[1] = t return t", "ERR Script's reply is nested more than 1000 deep");
  }

  @Test
  void whatWouldOverflowTheNativeStackIsAnError() {
    assertThat(rig.eval("return ('a'):rep(3e5):find(('a?'):rep(3e5))"))
        .contains("pattern too complex");
    assertThat(rig.eval("local function f() return (('a'):gsub('a', f)) end f()"))
        .contains("gsub nested too deeply");
    assertThat(rig.eval("cmsgpack.unpack(('\\145'):rep(5000))")).contains("nested more than 1000");
    assertThat(rig.eval("cmsgpack.unpack(('\\1'):rep(50000))")).contains("stack overflow");
    assertThat(rig.eval("unpack({}, -2^31, 2^31 - 1)")).contains("too many results");
    assertThat(rig.eval("table.insert({}, -2^31, 1)")).contains("position out of bounds");
  }

  @Test
  void theCollectorMayRunInsideJavaAtAnyDepthOfCalls() {
    String source =
        """
        local json, decoded = '[' .. ('{},'):rep(9999) .. '1]', 0
        local function f()
          pcall(f)
          decoded = #cjson.decode(json)
        end
        f()
        return decoded
        """;
    assertThat(rig.eval(source)).isEqualTo(":10000\r\n");
  }

  private void assertStopped(String source, String message) {
    assertThatThrownBy(() -> rig.eval(source))
        .isInstanceOf(ScriptException.class)
        .hasMessage(message);
    assertThat(rig.eval("return 1")).isEqualTo(":1\r\n");
  }
}
