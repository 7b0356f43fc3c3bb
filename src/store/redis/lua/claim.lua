-- Turns due alarms into entries. Returns the mailboxes that this woke: they are marked as waiting, and in no lane.
local function fireAlarms(lane, clock, limit)
  local alarmed = {}
  local due = call('ZRANGEBYSCORE', ALARMS .. lane, '-inf', clock, 'LIMIT', '0', limit)
  if #due > 0 then call('ZREMRANGEBYRANK', ALARMS .. lane, '0', #due - 1) end
  for _, alarm in ipairs(due) do
    local mailbox, key = splitRecord(alarm)
    if wake(mailbox, call('RPUSH', INBOX .. mailbox, ALARM_PREFIX .. key)) then alarmed[#alarmed + 1] = mailbox end
  end
  return alarmed
end

-- Reads in growing steps, so as not to load many large items only to drop them.
local function readBatch(queue, from)
  -- Redis is slow to turn a number into an argument.
  local items = call('LRANGE', queue, from, from == '0' and '1' or from + 1)
  if #items < 2 then return items end
  local count, bytes, asked = 1, #items[1], 2
  while count < #items do
    bytes = bytes + #items[count + 1]
    if bytes > BATCH_BYTES then return { unpack(items, 1, count) } end
    count = count + 1
    if count == asked and asked < BATCH_SIZE then
      asked = math.min(4 * asked, BATCH_SIZE)
      for i, item in ipairs(call('LRANGE', queue, from + count, from + asked - 1)) do items[count + i] = item end
    end
  end
  return items
end

local ONE_RECORD_TOO_MANY = tostring(EAGER_RECORDS + 1)

local function eagerRecords(mailbox)
  local records, bytes = readRecords(mailbox, ONE_RECORD_TOO_MANY), 0
  for i = 2, #records, 2 do bytes = bytes + #records[i] end
  return #records <= 2 * EAGER_RECORDS and bytes <= BATCH_BYTES and records
end

local function describeClaim(mailbox, state)
  local entries, records = readBatch(INBOX .. mailbox, '0'), eagerRecords(mailbox)
  if string.sub(state, 2, 2) == '-' then return { mailbox, state, entries, records } end
  local outbox = OUTBOX .. mailbox
  return { mailbox, state, entries, records, readBatch(outbox, '0'), call('LLEN', outbox) }
end

--[[
Arguments: lane, limit, the share of it that alarms get at least, the worker's time, token
Returns:   when the next alarm is due (or nil), how many mailboxes still wait, and for each claim
           { mailbox, its state before, entries, records (nil if too many or too large) [, outbox, outbox length] }
]]
function operations.claim(first)
  local lane, limit, alarmShare, clock, token = unpack(ARGS, first, first + 4)
  limit = tonumber(limit)
  local waiting, alarmAt, alarmed = call('LLEN', READY .. lane), nextAlarm(lane), {}
  if alarmAt and tonumber(alarmAt) <= tonumber(clock) then
    alarmed = fireAlarms(lane, clock, math.max(tonumber(alarmShare), limit - waiting))
    alarmAt = nextAlarm(lane)
  end
  local taken = math.min(waiting, limit - #alarmed)
  local mailboxes = taken > 0 and call('LPOP', READY .. lane, taken) or {}
  for _, mailbox in ipairs(alarmed) do mailboxes[#mailboxes + 1] = mailbox end

  local claims = {}
  if #mailboxes > 0 then
    local keys, leases, deadlines = {}, {}, {}
    for i, mailbox in ipairs(mailboxes) do keys[i] = STATE .. mailbox end
    local states = call('MGET', unpack(keys))
    local holder = token .. ' ' .. leaseDeadline
    for i, mailbox in ipairs(mailboxes) do
      local state = states[i] or 'wo'
      leases[2 * i - 1], leases[2 * i] = keys[i], 'h' .. string.sub(state, 2, 2) .. holder
      deadlines[2 * i - 1], deadlines[2 * i] = leaseDeadline, mailbox
      -- A mailbox whose keys someone has spoilt must not take the others with it. Its lease just runs out.
      local readable, claim = pcall(describeClaim, mailbox, state)
      claims[i] = readable and claim or { mailbox }
    end
    call('MSET', unpack(leases))
    call('ZADD', HELD, unpack(deadlines))
  end
  return { alarmAt, waiting - taken, claims }
end
