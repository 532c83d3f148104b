-- Makes a running script ask its budget often, and keeps it from ignoring the answer.
-- Once the budget has refused, `check` and every other function written in Java raise an error.
local shared = ...
local check, note_coroutine = shared.budget.check, shared.budget.note_coroutine
local widest_concatenation, expect_width = shared.budget.widest_concatenation, shared.budget.expect_width
local sethook, getlocal, dump = debug.sethook, debug.getlocal, string.dump
local pcall, type, rawget = pcall, type, rawget

local FIRST_CHECK_INSTRUCTIONS = 1000
local MAX_JOINED_BYTES, SAFE_WIDTH = shared.budget.MAX_JOINED_BYTES, shared.budget.SAFE_WIDTH
local watching = false

-- If `check` raises, the hook is left firing at every instruction, so no pcall gets any further.
local function hook()
  sethook(hook, '', 1)
  local instructions = check(0)
  if instructions == 1 then
    -- The next instruction may join any of the strings in its function's registers.
    local bytes, index, name, value = 0, 1, getlocal(2, 1)
    while name do
      bytes, index = bytes + (type(value) == 'string' and #value or 0), index + 1
      name, value = getlocal(2, index)
    end
    if bytes > MAX_JOINED_BYTES then
      check(bytes)
    end
  end
  sethook(hook, '', instructions)
end

-- `a .. b .. c` is one instruction, which allocates its whole result. So the budget is told how
-- wide the code's widest is, and has every instruction checked while that could be too much.
local widths = setmetatable({}, { __mode = 'k' })

function shared.admit(code)
  widths[code] = widths[code] or widest_concatenation(dump(code))
  if widths[code] > SAFE_WIDTH then
    expect_width(widths[code])
    sethook(hook, '', 1)
  end
end

-- A few instructions can double a string past any limit between two hooks. But the collector runs
-- whenever memory has doubled, so a piece of garbage, the canary, calls for a check as it dies.
-- A step multiplier of 0 makes each step a whole cycle, so that it dies at once.
collectgarbage('setstepmul', 0)
local first_canary = newproxy(true)
local canary = setmetatable({}, { __mode = 'v' })
shared.first_canary = first_canary

local function renew_canary()
  if not canary[1] then
    canary[1] = newproxy(first_canary)
  end
end

getmetatable(first_canary).__gc = function()
  if watching then
    sethook(hook, '', 1)
    renew_canary()
  end
end

function shared.watch()
  watching = true
  renew_canary()
  sethook(hook, '', FIRST_CHECK_INSTRUCTIONS)
end

function shared.unwatch()
  watching = false
  sethook()
end

-- The error may be a stack overflow that kept the hook or the canary from running.
local function after_error()
  check(0)
  renew_canary()
end

local function pcall_results(ok, ...)
  if ok then
    return ok, ...
  end
  after_error()
  local problem = ...
  local text = type(problem) == 'table' and rawget(problem, 'err')
  return false, type(text) == 'string' and text or problem
end

function shared.pcall(...)
  return pcall_results(pcall(...))
end

-- Lua's own xpcall would run the handler inside a failing hook, where no hook can stop it.
local function xpcall_results(handler, ok, ...)
  if ok then
    return ok, ...
  end
  after_error()
  local handled, result = pcall(handler, (...))
  if not handled then
    after_error()
    result = 'error in error handling'
  end
  return false, result
end

function shared.xpcall(body, handler)
  return xpcall_results(handler, pcall(body))
end

local create, resume = coroutine.create, coroutine.resume

-- What one coroutine has allocated, another may join before its own hook is due.
local function resume_results(ok, ...)
  sethook(hook, '', 1)
  if not ok then
    after_error()
  end
  return ok, ...
end

local function wrap_results(ok, ...)
  if not ok then
    error((...), 0)
  end
  return ...
end

-- Each coroutine has a hook of its own.
function coroutine.create(body)
  local thread = create(body)
  note_coroutine()
  sethook(thread, hook, '', check(0))
  return thread
end

function coroutine.resume(...)
  if type((...)) == 'thread' then
    sethook((...), hook, '', 1)
  end
  return resume_results(resume(...))
end

function coroutine.wrap(body)
  local thread = coroutine.create(body)
  return function(...)
    return wrap_results(coroutine.resume(thread, ...))
  end
end
