-- Returns the answer or the error of each operation, then the lanes that got work, and last the positions (from 0) of
-- the answers that have deferred values.
local replies, count, position, argumentCount = {}, 0, 1, #ARGS
local incomplete = {}
while position <= argumentCount do
  local last = position + 1 + ARGS[position + 1]
  local operation, deferredBefore = operations[ARGS[position]], deferredCount
  local succeeded, reply = pcall(operation, position + 2, last)
  if not succeeded and type(reply) ~= 'table' then reply = { err = tostring(reply) } end
  if operation ~= operations.download then reply = deferLargeValues(reply) end
  if deferredCount > deferredBefore then incomplete[#incomplete + 1] = count end
  count = count + 1
  replies[count] = reply or false
  position = last + 1
end

local lanes = {}
for lane, hadNoWork in pairs(woken) do
  -- A claim in this batch may have taken it all.
  if call('EXISTS', READY .. lane) == 1 then
    lanes[#lanes + 1] = lane
    -- Workers that have seen a lane with work keep claiming until it is empty, so only the first mailbox is news.
    -- A user without the right to publish falls back on sweeps.
    if hadNoWork then redis.pcall('PUBLISH', ARGV[1], ARGV[2] .. lane) end
  end
end
replies[count + 1], replies[count + 2] = lanes, incomplete
return replies
