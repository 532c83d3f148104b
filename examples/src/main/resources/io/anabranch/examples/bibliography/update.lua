-- Every change to the bibliography. It runs at once where it is made, and again in the final order at
-- every node, so what it decides about a tag is the same everywhere. Bibliography draws the keys.
--
-- ARGV: add|edit|delete, the entry's id, its wanted tag, then fields of its hash and their values.
-- An empty tag keeps the present one, and an empty value removes a field.
-- The reply is the entry's tag, or nothing if the entry does not exist.
local tags, entry = KEYS[1], KEYS[2]
local action, id, wanted = ARGV[1], ARGV[2], ARGV[3]

-- "" gives a, b gives c, and z gives aa.
local function advance(suffix)
  if suffix == '' then
    return 'a'
  elseif suffix:sub(-1) == 'z' then
    return advance(suffix:sub(1, -2)) .. 'a'
  end
  return suffix:sub(1, -2) .. string.char(suffix:byte(-1) + 1)
end

local function free_tag()
  local stem, suffix = wanted:match('^(.*%d)([a-z][a-z]?)$')
  if not stem then
    stem, suffix = wanted, ''
  end
  while redis.call('HEXISTS', tags, (stem .. suffix):lower()) == 1 do
    suffix = advance(suffix)
  end
  return stem .. suffix
end

local function index(command)
  local fields = redis.call('HGETALL', entry)
  for i = 1, #fields, 2 do
    if fields[i]:sub(1, 6) == 'words:' then
      for word in fields[i + 1]:gmatch('[^ ]+') do
        redis.call(command, 'bib:word:' .. word, id)
      end
    end
  end
end

local tag = redis.call('HGET', entry, 'tag')
if (action == 'add') == (tag ~= false) then
  -- The same entry was added before, or what is to be changed was deleted.
  return tag
end

index('SREM')
if tag and (action == 'delete' or wanted ~= '') then
  redis.call('HDEL', tags, tag:lower())
end
if action == 'delete' then
  redis.call('DEL', entry)
  return tag
end
if wanted ~= '' then
  tag = free_tag()
  redis.call('HSET', tags, tag:lower(), id)
  redis.call('HSET', entry, 'tag', tag)
end
for i = 4, #ARGV, 2 do
  if ARGV[i + 1] == '' then
    redis.call('HDEL', entry, ARGV[i])
  else
    redis.call('HSET', entry, ARGV[i], ARGV[i + 1])
  end
end
index('SADD')
return tag
