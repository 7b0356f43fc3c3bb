--[[
Large arguments and answers travel in pieces, so that every call is short and other operations get through.

Keys: t:<name>  string: an upload so far, or a value that waits to be downloaded
]]
local TRANSFER, TRANSFER_KEPT_MS = SHARD .. 't:', 600000
local TRANSFER_LOST = { err = 'TRYAGAIN a large value was lost on its way' }

-- Arguments: name, offset, bytes. Returns the length so far, at which the next piece has to begin.
function operations.upload(first)
  local key, offset, bytes = TRANSFER .. ARGS[first], tonumber(ARGS[first + 1]), ARGS[first + 2]
  local length = call('STRLEN', key)
  if length == offset then length = call('APPEND', key, bytes) end
  call('PEXPIRE', key, TRANSFER_KEPT_MS)
  return length
end

-- Runs an operation whose arguments were uploaded, each as "<length>:<bytes>". Arguments: name, length, operation
function operations.uploaded(first)
  local name, length, operation = unpack(ARGS, first, first + 2)
  local upload = call('GET', TRANSFER .. name) or ''
  if #upload ~= tonumber(length) then return TRANSFER_LOST end
  call('UNLINK', TRANSFER .. name)
  local start, count, position = #ARGS + 1, #ARGS, 1
  while position <= #upload do
    local _, colon, size = string.find(upload, '^(%d+):', position)
    position, count = colon + size + 1, count + 1
    ARGS[count] = string.sub(upload, colon + 1, position - 1)
  end
  return operations[operation](start, count)
end

-- Arguments: name, offset, about how many bytes. Returns { the next offset, whole characters }.
function operations.download(first)
  local key, offset, size = TRANSFER .. ARGS[first], tonumber(ARGS[first + 1]), tonumber(ARGS[first + 2])
  local text = call('GETRANGE', key, offset, offset + size + 2)
  if text == '' then return TRANSFER_LOST end
  local _, last = string.find(text, '^[\128-\191]*', math.min(size, #text) + 1)
  if offset + last == call('STRLEN', key) then call('UNLINK', key) else call('PEXPIRE', key, TRANSFER_KEPT_MS) end
  return { offset + last, string.sub(text, 1, last) }
end

local SHORT_TEXT = 1024
local roomInAnswer, deferredCount = tonumber(ARGV[4]), 0

-- Puts { -1, name, length } in the place of each long string for which the answer has no room.
local function deferLargeValues(reply)
  local kind = type(reply)
  if kind == 'table' then
    for i = 1, #reply do reply[i] = deferLargeValues(reply[i]) end
  elseif kind == 'string' then
    if #reply > SHORT_TEXT and #reply > roomInAnswer then
      deferredCount = deferredCount + 1
      local name = ARGV[2] .. time[1] .. '.' .. time[2] .. ' ' .. deferredCount
      call('SET', TRANSFER .. name, reply, 'PX', TRANSFER_KEPT_MS)
      return { -1, name, #reply }
    end
    roomInAnswer = roomInAnswer - #reply
  end
  return reply
end
