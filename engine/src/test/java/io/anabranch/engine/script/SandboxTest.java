package io.anabranch.engine.script;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SandboxTest {
  @AutoClose private final Rig rig = new Rig();

  @ParameterizedTest
  @ValueSource(
      strings = {
        "io",
        "os",
        "debug",
        "package",
        "require",
        "module",
        "dofile",
        "loadfile",
        "print",
        "java",
        "__jthrowable__",
        "newproxy",
        "getfenv",
        "setfenv"
      })
  void theHostIsOutOfReach(String name) {
    for (String source :
        List.of(
            "return %s",
            "return loadstring('return %s')()",
            "return coroutine.wrap(function() return loadstring('return %s')() end)()")) {
      assertThat(rig.eval(source.formatted(name)))
          .contains("nonexistent global variable '" + name + "'");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "string.len = nil",
        "_G.string = {}",
        "rawset(string, 'len', 1)",
        "rawset(_G, 'string', {})",
        "rawget(_G, 'string').len = nil",
        "setmetatable(string, nil)",
        "getmetatable('').__index = {}",
        "getmetatable('').__index.len = nil",
        "rawset(getmetatable('').__index, 'len', 1)",
        "table.insert(string, 1)",
        "loadstring('string = 1')()"
      })
  void noScriptChangesALibraryForTheNext(String source) {
    assertThat(rig.eval(source)).contains("Attempt to modify a readonly table");
    assertThat(rig.eval("return string.len('a') + ('b'):len() + #string")).isEqualTo(":2\r\n");
  }

  @Test
  void theTablesBehindTheLibrariesAreHidden() {
    assertThat(rig.eval("return getmetatable(_G) or getmetatable(redis) or next(_G) or ('').dump"))
        .isEqualTo("$-1\r\n");
  }

  @Test
  void bytecodeIsNotLoaded() {
    assertThat(rig.eval("return select(2, loadstring('\\27Lua'))")).contains("binary chunk");
    assertThat(
            rig.eval(
                "local t = {'\\27Lua', ''} return select(2, load(function() return table.remove(t, 1) end))"))
        .contains("binary chunk");
  }
}
