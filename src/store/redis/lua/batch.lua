-- Returns the answer or the error of each operation, and last the lanes that got work.
local replies, count, position, argumentCount = {}, 0, 1, #ARGS
while position <= argumentCount do
  local last = position + 1 + ARGS[position + 1]
  local succeeded, reply = pcall(operations[ARGS[position]], position + 2, last)
  if not succeeded and type(reply) ~= 'table' then reply = { err = tostring(reply) } end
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
replies[count + 1] = lanes
return replies
