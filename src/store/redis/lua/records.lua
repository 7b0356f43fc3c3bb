--[[
A mailbox's only record is a string, "<key>\t<value>". Two or more are a hash. Most waiting conversations have one,
and a hash around it would take some 140 bytes more.
]]

local function splitRecord(packed)
  local tab = string.find(packed, '\t', 1, true) or #packed + 1
  return string.sub(packed, 1, tab - 1), string.sub(packed, tab + 1)
end

-- Keys and values in turn. With a `limit`, any so many of them.
local function readRecords(mailbox, limit)
  local key = RECORDS .. mailbox
  local kind = call('TYPE', key).ok
  if kind == 'none' then return {} end
  if kind == 'string' then return { splitRecord(call('GET', key)) } end
  return limit and call('HRANDFIELD', key, limit, 'WITHVALUES') or call('HGETALL', key)
end

local function writeRecord(mailbox, name, value)
  local key = RECORDS .. mailbox
  local kind = call('TYPE', key).ok
  if kind == 'hash' then return call('HSET', key, name, value) end
  if kind == 'string' then
    local otherName, otherValue = splitRecord(call('GET', key))
    if otherName ~= name then
      call('DEL', key)
      return call('HSET', key, otherName, otherValue, name, value)
    end
  end
  call('SET', key, name .. '\t' .. value)
end

local function deleteRecord(mailbox, name)
  local key = RECORDS .. mailbox
  local kind = call('TYPE', key).ok
  if kind == 'string' then
    if splitRecord(call('GET', key)) == name then call('DEL', key) end
  elseif kind == 'hash' and call('HDEL', key, name) == 1 and call('HLEN', key) == 1 then
    local last = call('HGETALL', key)
    call('SET', key, last[1] .. '\t' .. last[2])
  end
end

-- Arguments: mailbox, keys…  Returns each value, or nil.
function operations.read(first, last)
  local key = RECORDS .. ARGS[first]
  local kind = call('TYPE', key).ok
  local onlyName, onlyValue
  if kind == 'string' then onlyName, onlyValue = splitRecord(call('GET', key)) end
  local values = {}
  for i = first + 1, last do
    values[i - first] = kind == 'hash' and call('HGET', key, ARGS[i]) or ARGS[i] == onlyName and onlyValue
  end
  return values
end
