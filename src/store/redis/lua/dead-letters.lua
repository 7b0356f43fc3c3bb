--[[
Keys, in shard 0: letters        hash of the letters by id
                  letters:order  sorted set of their ids by rising number
]]
local LETTERS, LETTER_ORDER = SHARD .. 'letters', SHARD .. 'letters:order'

local function removeLetter(id)
  call('HDEL', LETTERS, id)
  call('ZREM', LETTER_ORDER, id)
end

-- Returns the number of the newest letter, or 0.
function operations.newestLetter()
  return tonumber(call('ZRANGE', LETTER_ORDER, '-1', '-1', 'WITHSCORES')[2] or 0)
end

-- Arguments: id, letter, how many to keep
function operations.addLetter(first)
  local id, letter, keep = unpack(ARGS, first, first + 2)
  if call('HSETNX', LETTERS, id, letter) == 0 then return end
  call('ZADD', LETTER_ORDER, operations.newestLetter() + 1, id)
  local excess = call('ZCARD', LETTER_ORDER) - keep
  if excess <= 0 then return end
  for _, oldId in ipairs(call('ZRANGE', LETTER_ORDER, '0', excess - 1)) do removeLetter(oldId) end
end

-- Arguments: id
function operations.getLetter(first)
  return call('HGET', LETTERS, ARGS[first])
end

-- Arguments: id
function operations.removeLetter(first)
  removeLetter(ARGS[first])
end

-- Arguments: the number to start after, the last number, how many. Returns { number, letter } for each.
function operations.listLetters(first)
  local after, newest, count = unpack(ARGS, first, first + 2)
  local ids = call('ZRANGEBYSCORE', LETTER_ORDER, '(' .. after, newest, 'WITHSCORES', 'LIMIT', '0', count)
  local page = {}
  for i = 1, #ids, 2 do page[#page + 1] = { ids[i + 1], call('HGET', LETTERS, ids[i]) } end
  return page
end
