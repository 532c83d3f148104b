-- No hook fires inside a function written in C. These stand before the ones that could, in one
-- call, take any amount of time or memory, or overflow the thread's stack.
local shared = ...
local check, patterns = shared.budget.check, shared.patterns
local type, tonumber, select, rawget, pcall, error = type, tonumber, select, rawget, pcall, error
local rep, format, gsub, find = string.rep, string.format, string.gsub, string.find
local match, gmatch, byte = string.match, string.gmatch, string.byte
local concat, sort, remove, unpack, loadstring = table.concat, table.sort, table.remove, unpack, loadstring

local UNCHECKED_BYTES = 65536
local NUMBER_BYTES = 24
local BYTECODE_MARK = 27
-- The matcher recurses for each repetition and capture in a pattern.
local MAX_PATTERN_BRANCHES = 1000
-- Each gsub has 8 KB of buffer on the thread's stack.
local MAX_NESTED_GSUBS = 16
-- Beyond this, the C library's arithmetic on positions overflows.
local MAX_POSITION = 2 ^ 30
-- More items do not fit into a script's memory, so a longer table is nearly all holes.
local MAX_ITEMS = 2 ^ 23
-- What C may compare in one pass of a sort.
local MAX_SORTED_BYTES = 2 ^ 26

local function reserve(bytes)
  if bytes > UNCHECKED_BYTES then
    check(bytes)
  end
end

local function length(value)
  return type(value) == 'string' and #value or NUMBER_BYTES
end

local function out_of_range(position)
  position = tonumber(position)
  return position and not (position > -MAX_POSITION and position < MAX_POSITION)
end

local function check_pattern(pattern)
  if length(pattern) > MAX_PATTERN_BRANCHES then
    local _, branches = gsub(pattern, '[-?*+()]', '', MAX_PATTERN_BRANCHES + 1)
    if branches > MAX_PATTERN_BRANCHES then
      error('pattern too complex')
    end
  end
end

function string.rep(...)
  local text, times = ...
  times = tonumber(times)
  if times then
    -- C would cut a count that is out of range to 32 bits, which may leave any count at all.
    if text == '' or not (times >= 1) then
      return rep(text, 0)
    end
    reserve(#tostring(text) * times)
  end
  return rep(...)
end

function string.format(...)
  local values, bytes = { ... }, 0
  for i = 1, select('#', ...) do
    bytes = bytes + length(values[i])
  end
  reserve(bytes)
  return format(...)
end

function string.find(...)
  local text, pattern, init, plain = ...
  if not plain and type(pattern) == 'string' and find(pattern, '[%^$*+?.([%%-]') then
    check_pattern(pattern)
    local state = patterns.state_if_risky(text, pattern, true)
    if state then
      return patterns.find(state, init)
    end
  elseif patterns.is_risky_plain(text, pattern) then
    return patterns.find_plain(text, pattern, init)
  end
  return find(...)
end

function string.match(...)
  local text, pattern, init = ...
  check_pattern(pattern)
  local state = patterns.state_if_risky(text, pattern, true)
  if state then
    return patterns.match(state, init)
  end
  return match(...)
end

function string.gmatch(...)
  local text, pattern = ...
  check_pattern(pattern)
  local state = patterns.state_if_risky(text, pattern, false)
  if state then
    return patterns.gmatch(state)
  end
  return gmatch(...)
end
string.gfind = string.gmatch

local nested_gsubs = 0

local function gsub_by_lookup(text, pattern, lookup, most)
  if nested_gsubs == MAX_NESTED_GSUBS then
    error('gsub nested too deeply')
  end
  local is_table, unchecked = type(lookup) == 'table', 0
  local function replace(...)
    local value
    if is_table then
      value = lookup[(...)]
    else
      value = lookup(...)
    end
    -- What gsub has gathered so far is in Lua's memory already.
    unchecked = unchecked + length(value)
    if unchecked > UNCHECKED_BYTES then
      check(unchecked)
      unchecked = 0
    end
    return value
  end
  nested_gsubs = nested_gsubs + 1
  local ok, result, count = pcall(function()
    return gsub(text, pattern, replace, most)
  end)
  nested_gsubs = nested_gsubs - 1
  if not ok then
    error(result, 0)
  end
  return result, count
end

function string.gsub(...)
  local text, pattern, replacement, most = ...
  check_pattern(pattern)
  local state = patterns.state_if_risky(text, pattern, true)
  if state then
    return patterns.gsub(state, replacement, most)
  end
  local kind = type(replacement)
  if kind == 'function' or kind == 'table' then
    return gsub_by_lookup(text, pattern, replacement, most)
  end
  if (length(text) + 1) * length(replacement) > UNCHECKED_BYTES then
    -- Matches do not overlap, so each reference to a capture adds at most all that matched.
    local rest, matches = gsub(text, pattern, '', most)
    local _, references = gsub(kind == 'string' and replacement or '', '%%%d', '')
    reserve(#rest + matches * length(replacement) + references * (length(text) - #rest))
  end
  return gsub(...)
end

function table.concat(...)
  local items, separator, first, last = ...
  if type(items) == 'table' then
    if out_of_range(first) or out_of_range(last) then
      error('position out of bounds')
    end
    first, last = tonumber(first) or 1, tonumber(last) or #items
    local bytes, gap = 0, separator and length(separator) or 0
    for i = math.modf(first), last do
      local item = rawget(items, i)
      if item == nil then
        break
      end
      bytes = bytes + length(item) + gap
    end
    reserve(bytes)
  end
  return concat(...)
end

function shared.unpack(items, first, last)
  if (first or last) and (out_of_range(first) or out_of_range(last)) then
    error('too many results to unpack')
  end
  return unpack(items, first, last)
end

local function check_dense(items)
  if type(items) == 'table' and #items > MAX_ITEMS then
    error('table too sparse')
  end
end

-- table.insert moves every item from the position up, whether it exists or not.
function shared.check_insert_position(items, position)
  if out_of_range(position) or (tonumber(position) or 0) < 0 then
    error('position out of bounds')
  end
  check_dense(items)
end

function table.remove(...)
  check_dense((...))
  return remove(...)
end

local function less(one, other)
  return one < other
end

-- The hook fires in a comparison that is written in Lua.
function table.sort(...)
  local items, before = ...
  check_dense(items)
  if type(items) == 'table' and before == nil then
    local bytes = 0
    for i = 1, #items do
      bytes = bytes + length(rawget(items, i))
    end
    if bytes > MAX_SORTED_BYTES then
      return sort(items, less)
    end
  end
  return sort(...)
end

-- Lua does not verify bytecode well enough to run it from strangers.
function shared.loadstring(source, name)
  if type(source) == 'string' and byte(source) == BYTECODE_MARK then
    return nil, 'attempt to load a binary chunk'
  end
  reserve(length(source))
  local chunk, problem = loadstring(source, name)
  if not chunk then
    return nil, problem
  end
  shared.admit(chunk)
  return setfenv(chunk, shared.globals)
end

function shared.load(reader, name)
  local pieces = {}
  for piece in function() return (reader()) end do
    if piece == '' then
      break
    end
    pieces[#pieces + 1] = piece
  end
  return shared.loadstring(table.concat(pieces), name or '=(load)')
end
