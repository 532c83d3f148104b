package io.anabranch.engine.script;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** The matcher that is written in Lua, against Lua's own. */
class PatternsTest {
  /**
   * Forty optional characters that no text has change no result, but make the worst case so long
   * that the pattern does not go to C.
   */
  private static final String COMPARE =
      """
      local parts = {'a', 'b', '.', '%a', '%d', '%s', '[ab]', '[^a]', '[%]1-3]', '(', ')', '()', '*', '+',
        '-', '?', '%1', '%2', '%b()', '%f[a]', '$', '%.', '%z', '(a*)', '(.-)', '%', '[', '%f'}
      local letters = {'a', 'a', 'b', '1', ' ', '(', ')', '.', '$', ']', '^', '\\0'}
      local function draw(from, most)
        local picked = {}
        for i = 1, math.random(0, most) do picked[i] = from[math.random(#from)] end
        return table.concat(picked)
      end
      local function show(ok, ...)
        local values = {...}
        for i = 1, select('#', ...) do values[i] = tostring(values[i]) end
        return ok and table.concat(values, '|') or values[1]:gsub('^[%w_]+:%d+: ', '')
      end
      local uses = {
        function(text, pattern, init) return text:find(pattern, init) end,
        function(text, pattern, init) return text:match(pattern, init) end,
        function(text, pattern, most) return text:gsub(pattern, '<%0%1%%>', most) end,
        function(text, pattern) return text:gsub(pattern, {a = 1, b = false}) end,
        function(text, pattern) return text:gsub(pattern, function(...) return select('#', ...) end) end,
        function(text, pattern)
          local found = {}
          for one, two in text:gmatch((pattern:gsub('^^', ''))) do found[#found + 1] = one .. tostring(two) end
          return table.concat(found, ',')
        end,
      }
      local matched = 0
      for _ = 1, 1500 do
        local anchor, body = math.random(4) == 1 and '^' or '', '[^~]' .. draw(parts, 5)
        local text, number = draw(letters, 12), math.random(-3, 5)
        for index, use in ipairs(uses) do
          local expected = show(pcall(use, text, anchor .. body, number))
          local got = show(pcall(use, text, anchor .. ('~?'):rep(40) .. body, number))
          if got ~= expected then
            return table.concat({index, anchor .. body, text, number, expected, got}, ' / ')
          end
          matched = matched + (index == 1 and expected:find('^%d') and 1 or 0)
        end
      end
      return matched > 200
      """;

  @AutoClose private final Rig rig = new Rig();

  @Test
  void bothGiveTheSameResultsAndErrors() {
    assertThat(rig.eval(COMPARE)).isEqualTo(":1\r\n");
  }

  @Test
  void aLargeTextIsStillMatched() {
    assertThat(
            rig.eval(
                "local n = 0 for k, v in ('key=value;'):rep(2e4):gmatch('(%w+)=(%w+);') do n = n + #v end return n"))
        .isEqualTo(":100000\r\n");
    assertThat(rig.eval("return {('ab'):rep(1e5):find(('ba'):rep(500), 3, true)}"))
        .isEqualTo("*2\r\n:4\r\n:1003\r\n");
  }
}
