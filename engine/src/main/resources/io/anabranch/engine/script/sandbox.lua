-- Builds the only globals that scripts see, and the function that runs a script among them.
-- What is not listed here (io, os, debug, package, java, setfenv and so on) cannot be reached.
local shared = ...
local type, error, rawget, rawset, setmetatable = type, error, rawget, rawset, setmetatable
local xpcall, getinfo, insert, select = xpcall, debug.getinfo, table.insert, select

local READ_ONLY = 'Attempt to modify a readonly table'
local MAX_FRAMES_SEARCHED = 32

-- A script holds only an empty view of each shared table, so that every write is seen.
local behind = {}

local function refuse_write()
  error(READ_ONLY, 2)
end

local function read_only(content)
  local view = setmetatable({}, { __index = content, __newindex = refuse_write, __metatable = false })
  behind[view] = content
  return view
end

local function check_writable(target)
  if behind[target] then
    error(READ_ONLY, 0)
  end
end

function table.insert(items, ...)
  check_writable(items)
  if select('#', ...) == 2 then
    shared.check_insert_position(items, (...))
  end
  return insert(items, ...)
end

-- The JVM takes the user's locale for the C library, in which 0.5 may be written 0,5.
if tostring(1 / 2) ~= '0.5' then
  os.setlocale('C', 'numeric')
end

math.random, math.randomseed = shared.random.random, shared.random.randomseed
string.dump = nil
getmetatable('').__metatable = read_only({ __index = read_only(string) })

local globals = {
  _VERSION = _VERSION,
  assert = assert,
  error = error,
  gcinfo = gcinfo,
  getmetatable = getmetatable,
  ipairs = ipairs,
  next = next,
  pairs = pairs,
  rawequal = rawequal,
  select = select,
  tonumber = tonumber,
  tostring = tostring,
  type = type,

  load = shared.load,
  loadstring = shared.loadstring,
  pcall = shared.pcall,
  unpack = shared.unpack,
  xpcall = shared.xpcall,

  bit = read_only(shared.bit),
  cjson = read_only(shared.cjson),
  cmsgpack = read_only(shared.cmsgpack),
  coroutine = read_only(coroutine),
  math = read_only(math),
  redis = read_only(shared.redis),
  string = read_only(string),
  struct = read_only(shared.struct),
  table = read_only(table),
}

function globals.rawget(target, ...)
  return rawget(behind[target] or target, ...)
end

function globals.rawset(target, ...)
  check_writable(target)
  return rawset(target, ...)
end

function globals.setmetatable(target, ...)
  check_writable(target)
  return setmetatable(target, ...)
end

-- The memory limit relies on the collector's settings.
function globals.collectgarbage(option, argument)
  if option == 'stop' or option == 'restart' or option == 'setpause' or option == 'setstepmul' then
    return 0
  end
  return collectgarbage(option, argument)
end

setmetatable(globals, {
  __index = function(_, name)
    error("Script attempted to access nonexistent global variable '" .. tostring(name) .. "'", 2)
  end,
})
globals._G = read_only(globals)
shared.globals = globals._G
-- luajava writes to the thread's own globals, so these are an empty table, and each compiled
-- function is given the scripts' globals in their place. The functions here keep the real ones.
setfenv(0, {})

local failed_line

-- The line is lost if the script left its last frame by a tail call.
local function note_line(problem)
  for level = 2, MAX_FRAMES_SEARCHED do
    local frame = getinfo(level, 'Sl')
    if frame and frame.source == '@user_script' then
      failed_line = frame.currentline
      break
    end
  end
  return problem
end

local function describe(problem)
  if type(problem) == 'table' then
    local text = rawget(problem, 'err')
    return type(text) == 'string' and text or 'ERR unknown error'
  end
  local text = tostring(problem)
  local from_guard = text:match('^library:%d+(:.*)')
  return 'ERR ' .. (from_guard and 'user_script:' .. failed_line .. from_guard or text)
end

-- Returns the script's result, or an error's text and its line.
function shared.run(script, keys, arguments)
  globals.KEYS, globals.ARGV, failed_line = keys, arguments, '?'
  setfenv(script, shared.globals)
  shared.watch()
  shared.admit(script)
  local ok, result = xpcall(script, note_line)
  shared.unwatch()
  globals.KEYS, globals.ARGV = nil, nil
  if ok then
    return result
  end
  return describe(result), failed_line
end
