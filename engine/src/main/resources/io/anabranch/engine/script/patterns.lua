-- Lua 5.1's patterns, matched in Lua, where the watchdog can stop them. The matcher in C is far
-- quicker but cannot be stopped, so it gets only the texts on which even its worst case is short.
local shared = ...
local check = shared.budget.check
local type, tostring, tonumber, error, unpack = type, tostring, tonumber, error, unpack
local byte, char, sub, find = string.byte, string.char, string.sub, string.find
local min, max, modf = math.min, math.max, math.modf

-- In steps of some nanoseconds each.
local UNCHECKED_STEPS, MAX_STEPS_IN_C = 1e6, 1e8
local MAX_CACHED, MAX_CACHED_BYTES = 256, 256
local MAX_CAPTURES = 32
local UNFINISHED, POSITION = -1, -2
local HEAD_BYTES = 32

-- Where the class that begins at `at` ends; or nil, and the complaint.
local function class_end(pattern, at)
  local first = sub(pattern, at, at)
  if first == '%' then
    return at < #pattern and at + 1 or nil, "malformed pattern (ends with '%')"
  elseif first ~= '[' then
    return at
  end
  at = at + (sub(pattern, at + 1, at + 1) == '^' and 2 or 1)
  repeat
    if at > #pattern then
      return nil, "malformed pattern (missing ']')"
    end
    at = at + (sub(pattern, at, at) == '%' and 2 or 1)
  until sub(pattern, at, at) == ']'
  return at
end

-- An item for one character of a class. C is asked about each byte once, when it is first met.
local function class_item(kind, pattern, at)
  local last, problem = class_end(pattern, at)
  if not last then
    return { kind = 'malformed', problem = problem }
  end
  local class = sub(pattern, at, last)
  local probe = class == '$' and '^%$' or '^' .. class
  local accepts = setmetatable({}, {
    __index = function(known, code)
      known[code] = find(char(code), probe) ~= nil
      return known[code]
    end,
  })
  return { kind = kind, accepts = accepts, is_any = class == '.' }, last + 1
end

-- The item at `at`, and where the next begins. As in C, a fault counts only when it is reached.
local function read_item(pattern, at)
  local one, two = sub(pattern, at, at), sub(pattern, at, at + 1)
  if two == '()' then
    return { kind = 'open', length = POSITION }, at + 2
  elseif one == '(' then
    return { kind = 'open', length = UNFINISHED }, at + 1
  elseif one == ')' then
    return { kind = 'close' }, at + 1
  elseif two == '$' then
    return { kind = 'end' }, at + 1
  elseif two == '%b' and at + 3 > #pattern then
    return { kind = 'malformed', problem = 'unbalanced pattern' }
  elseif two == '%b' then
    return { kind = 'balance', open = byte(pattern, at + 2), close = byte(pattern, at + 3) }, at + 4
  elseif two == '%f' and sub(pattern, at + 2, at + 2) ~= '[' then
    return { kind = 'malformed', problem = "missing '[' after '%f' in pattern" }
  elseif two == '%f' then
    return class_item('frontier', pattern, at + 2)
  elseif find(two, '^%%%d') then
    return { kind = 'again', capture = tonumber(sub(two, 2)) }, at + 2
  end
  local item, after = class_item('one', pattern, at)
  if after and find(pattern, '^[-?*+]', after) then
    item.kind = sub(pattern, after, after)
    return item, after + 1
  end
  return item, after
end

local NEVER_FAILS = { open = true, close = true, ['*'] = true, ['-'] = true, ['?'] = true }
local REPEATS = { ['*'] = true, ['+'] = true, ['-'] = true }

-- The longest text on which C takes at most so many steps. It goes back to a repetition only if
-- something after it can fail, and each such one multiplies the work by up to the text's length.
local function longest_text(items, pattern_bytes, steps)
  local degree, can_fail = 0, false
  steps = steps / (1 + pattern_bytes / 8)
  for i = #items, 1, -1 do
    local kind = items[i].kind
    if kind == 'balance' or kind == 'again' or (can_fail and REPEATS[kind]) then
      degree = degree + 1
    elseif can_fail and kind == '?' then
      steps = steps / 2
    end
    can_fail = can_fail or not NEVER_FAILS[kind]
  end
  degree = max(1, degree + ((can_fail and not items.anchored) and 1 or 0))
  -- There are at most (length + degree) ^ degree / degree! ways to share out the text.
  local length = steps ^ (1 / degree)
  for i = 2, degree do
    length = length * i ^ (1 / degree)
  end
  return length - degree
end

local function compile(pattern, may_anchor)
  pattern = sub(pattern, 1, (find(pattern, '%z') or #pattern + 1) - 1)
  local items = { anchored = may_anchor and sub(pattern, 1, 1) == '^' }
  local at = items.anchored and 2 or 1
  while at and at <= #pattern do
    items[#items + 1], at = read_item(pattern, at)
  end
  items.unchecked_bytes = longest_text(items, #pattern, UNCHECKED_STEPS)
  items.max_bytes = longest_text(items, #pattern, MAX_STEPS_IN_C)
  return items
end

local caches, cached = { [true] = {}, [false] = {} }, 0

local function compiled(pattern, may_anchor)
  local items = caches[may_anchor][pattern]
  if not items then
    items = compile(pattern, may_anchor)
    if cached == MAX_CACHED then
      caches, cached = { [true] = {}, [false] = {} }, 0
    end
    if #pattern <= MAX_CACHED_BYTES then
      caches[may_anchor][pattern], cached = items, cached + 1
    end
  end
  return items
end

-- Each step takes the state, a position, the item and its index. It gives the position after the
-- whole match, or nil.
local steps = {}

local function go_on(m, at, index)
  local item = m.items[index]
  if not item then
    return at
  end
  return steps[item.kind](m, at, item, index)
end

local function accepts_at(m, at, item)
  return at <= #m.text and item.accepts[byte(m.text, at)]
end

function steps.one(m, at, item, index)
  if accepts_at(m, at, item) then
    return go_on(m, at + 1, index + 1)
  end
end

steps['?'] = function(m, at, item, index)
  return steps.one(m, at, item, index) or go_on(m, at, index + 1)
end

steps['*'] = function(m, at, item, index)
  local text, accepts = m.text, item.accepts
  local last = item.is_any and #text + 1 or at
  while last <= #text and accepts[byte(text, last)] do
    last = last + 1
  end
  for from = last, at, -1 do
    local after = go_on(m, from, index + 1)
    if after then
      return after
    end
  end
end

steps['+'] = function(m, at, item, index)
  if accepts_at(m, at, item) then
    return steps['*'](m, at + 1, item, index)
  end
end

steps['-'] = function(m, at, item, index)
  local after = go_on(m, at, index + 1)
  while not after and accepts_at(m, at, item) do
    at = at + 1
    after = go_on(m, at, index + 1)
  end
  return after
end

function steps.open(m, at, item, index)
  if m.level == MAX_CAPTURES then
    error('too many captures')
  end
  m.level = m.level + 1
  m.starts[m.level], m.lengths[m.level] = at, item.length
  local after = go_on(m, at, index + 1)
  m.level = after and m.level or m.level - 1
  return after
end

function steps.close(m, at, _, index)
  for level = m.level, 1, -1 do
    if m.lengths[level] == UNFINISHED then
      m.lengths[level] = at - m.starts[level]
      local after = go_on(m, at, index + 1)
      m.lengths[level] = after and m.lengths[level] or UNFINISHED
      return after
    end
  end
  error('invalid pattern capture')
end

steps['end'] = function(m, at)
  return at == #m.text + 1 and at or nil
end

function steps.balance(m, at, item, index)
  local depth = 1
  for next_at = at + 1, byte(m.text, at) == item.open and #m.text or 0 do
    local code = byte(m.text, next_at)
    depth = depth + (code == item.close and -1 or code == item.open and 1 or 0)
    if depth == 0 then
      return go_on(m, next_at + 1, index + 1)
    end
  end
end

function steps.frontier(m, at, item, index)
  local before = at > 1 and byte(m.text, at - 1) or 0
  if not item.accepts[before] and item.accepts[byte(m.text, at) or 0] then
    return go_on(m, at, index + 1)
  end
end

function steps.again(m, at, item, index)
  local level = item.capture
  if level < 1 or level > m.level or m.lengths[level] == UNFINISHED then
    error('invalid capture index')
  end
  local start, length = m.starts[level], m.lengths[level]
  if length >= 0 and sub(m.text, at, at + length - 1) == sub(m.text, start, start + length - 1) then
    return go_on(m, at + length, index + 1)
  end
end

function steps.malformed(_, _, item)
  error(item.problem)
end

-- The first match from a position on: where it starts, and the position after it.
local function search(m, from)
  for at = from, m.items.anchored and from or #m.text + 1 do
    m.level = 0
    local after = go_on(m, at, 1)
    if after then
      return at, after
    end
  end
end

local function capture(m, level, start, after)
  if level > m.level then
    return level == 1 and sub(m.text, start, after - 1) or error('invalid capture index')
  end
  local from, length = m.starts[level], m.lengths[level]
  if length == UNFINISHED then
    error('unfinished capture')
  end
  return length == POSITION and from or sub(m.text, from, from + length - 1)
end

-- Given the match's bounds, a pattern without captures gives the whole match.
local function captures(m, start, after)
  local values = {}
  for level = 1, max(m.level, start and 1 or 0) do
    values[level] = capture(m, level, start, after)
  end
  return unpack(values)
end

local function whole(number, otherwise)
  return number == nil and otherwise or (modf(tonumber(number) or error('number expected')))
end

local function first_position(text, init)
  init = whole(init, 1)
  return min(max(init < 0 and #text + init + 1 or init, 1), #text + 1)
end

-- The replacement of gsub, as a function of the match.
local function replacer(m, replacement)
  local kind = type(replacement)
  if kind == 'function' then
    return function(start, after) return (replacement(captures(m, start, after))) end
  elseif kind == 'table' then
    return function(start, after) return replacement[(captures(m, start, after))] end
  elseif kind ~= 'string' and kind ~= 'number' then
    error("bad argument #3 to 'gsub' (string/function/table expected)")
  end
  replacement = tostring(replacement)
  return function(start, after)
    local pieces, at = {}, 1
    for mark in function() return (find(replacement, '%', at, true)) end do
      local letter = mark < #replacement and sub(replacement, mark + 1, mark + 1) or '\0'
      pieces[#pieces + 1] = sub(replacement, at, mark - 1)
      pieces[#pieces + 1] = letter == '0' and sub(m.text, start, after - 1)
        or find(letter, '%d') and capture(m, tonumber(letter), start, after)
        or letter
      at = mark + 2
    end
    pieces[#pieces + 1] = sub(replacement, at)
    return table.concat(pieces)
  end
end

local patterns = {}
shared.patterns = patterns

-- The state of a match, if it is too risky for C. Wrong arguments are left for C to refuse.
function patterns.state_if_risky(text, pattern, may_anchor)
  text = type(text) == 'number' and tostring(text) or text
  if type(text) ~= 'string' or type(pattern) ~= 'string' then
    return nil
  end
  local items = compiled(pattern, may_anchor)
  if #text > items.max_bytes then
    return { text = text, items = items, level = 0, starts = {}, lengths = {} }
  elseif #text > items.unchecked_bytes then
    check(0)
  end
end

function patterns.find(m, init)
  local start, after = search(m, first_position(m.text, init))
  if not start then
    return nil
  end
  return start, after - 1, captures(m)
end

function patterns.match(m, init)
  local start, after = search(m, first_position(m.text, init))
  if not start then
    return nil
  end
  return captures(m, start, after)
end

function patterns.gmatch(m)
  local from = 1
  return function()
    local start, after = search(m, from)
    if start then
      from = max(after, start + 1)
      return captures(m, start, after)
    end
  end
end

function patterns.gsub(m, replacement, most)
  local replace, text = replacer(m, replacement), m.text
  local pieces, count, copied, from = {}, 0, 1, 1
  most = min(whole(most, #text + 1), m.items.anchored and 1 or #text + 1)
  while count < most do
    local start, after = search(m, from)
    if not start then
      break
    end
    local value = replace(start, after) or sub(text, start, after - 1)
    if type(value) ~= 'string' and type(value) ~= 'number' then
      error('invalid replacement value (a ' .. type(value) .. ')')
    end
    pieces[#pieces + 1] = sub(text, copied, start - 1)
    pieces[#pieces + 1] = value
    count, copied, from = count + 1, after, max(after, start + 1)
  end
  pieces[#pieces + 1] = sub(text, copied)
  return table.concat(pieces), count
end

-- Whether C could take long to look for plain text, which it compares at every position.
function patterns.is_risky_plain(text, wanted)
  return type(text) == 'string' and type(wanted) == 'string' and #wanted > HEAD_BYTES
    and #text * #wanted / HEAD_BYTES > UNCHECKED_STEPS
end

function patterns.find_plain(text, wanted, init)
  local head = sub(wanted, 1, HEAD_BYTES)
  local at = find(text, head, first_position(text, init), true)
  while at and at + #wanted - 1 <= #text do
    if sub(text, at, at + #wanted - 1) == wanted then
      return at, at + #wanted - 1
    end
    at = find(text, head, at + 1, true)
  end
  return nil
end
