local function applySteps(mailbox, i, last)
  while i <= last do
    local step, operand = ARGS[i], ARGS[i + 1]
    i = i + 2
    if step == 'sent' then
      call('LTRIM', OUTBOX .. mailbox, operand, '-1')
    elseif step == 'consumed' then
      call('LTRIM', INBOX .. mailbox, operand, '-1')
    elseif step == 'outbox' then
      call('RPUSH', OUTBOX .. mailbox, operand)
    elseif step == 'only' then
      call('SET', RECORDS .. mailbox, operand)
    elseif step == 'write' then
      writeRecord(mailbox, operand, ARGS[i])
      i = i + 1
    elseif step == 'delete' then
      deleteRecord(mailbox, operand)
    elseif step == 'alarm' then
      call('ZADD', ALARMS .. laneOf(mailbox), ARGS[i], mailbox .. '\t' .. operand)
      i = i + 1
    elseif step == 'cancel' then
      call('ZREM', ALARMS .. laneOf(mailbox), mailbox .. '\t' .. operand)
    elseif step == 'prepend' then
      call('LPUSH', INBOX .. mailbox, operand)
    end
  end
end

local NOTHING = {}

local function readQueue(queue, mailbox, from)
  return from == '' and NOTHING or readBatch(queue .. mailbox, from)
end

--[[
Arguments: mailbox, token, next token, the outbox mode afterwards, release ('', 'if-idle', 'now', '<ms>' or '<ms>u'),
           inbox position and outbox position to read from ('' for none), the lease in ms ('' for the default), steps…
Steps:     consumed n | prepend entry | write key value | delete key | only "<key>\t<value>" | alarm key time |
           cancel key | sent n | outbox item
Returns:   0 lost, 1 released, 2 held, or { entries, outbox } for held with something read

Each commit moves the token on. A store that has the next token has applied this commit before. One with any other
has given the mailbox to someone else, or has lost commits in a failover.
]]
function operations.commit(first, last)
  local mailbox, token, nextToken, outboxMode, release, inboxFrom, outboxFrom, leaseMs = unpack(ARGS, first, first + 7)
  local _, storedToken, storedDeadline = leaseOf(mailbox)
  if storedToken == token then
    applySteps(mailbox, first + 8, last)
  elseif storedToken ~= nextToken then
    return 0
  end

  if release == '' or release == 'if-idle' and hasWork(mailbox, outboxMode) then
    local deadline = leaseMs == '' and leaseDeadline or string.format('%.0f', now + leaseMs)
    call('SET', STATE .. mailbox, 'h' .. outboxMode .. nextToken .. ' ' .. deadline)
    -- The time in `held` may stay behind, since a sweep that comes upon it looks here first. It must not be later.
    if tonumber(deadline) < tonumber(storedDeadline) then call('ZADD', HELD, deadline, mailbox) end
    local entries, outbox = readQueue(INBOX, mailbox, inboxFrom), readQueue(OUTBOX, mailbox, outboxFrom)
    return (entries[1] or outbox[1]) and { entries, outbox } or 2
  end

  call('ZREM', HELD, mailbox)
  if release == 'if-idle' then
    becomeIdle(mailbox, outboxMode)
  elseif release == 'now' then
    settle(mailbox, outboxMode, 'w', 'RPUSH')
  else
    local restMs, untilInput = string.match(release, '^(%d+)(u?)$')
    call('SET', STATE .. mailbox, 'z' .. outboxMode .. untilInput)
    call('ZADD', RESTING, now + restMs, mailbox)
  end
  return 1
end

-- Renews a lease and never shortens it. Arguments: mailbox, the tokens that it may have…  Returns 1, or nil if it is lost.
function operations.keep(first, last)
  local mailbox = ARGS[first]
  local outboxMode, token, deadline = leaseOf(mailbox)
  for i = first + 1, last do
    if ARGS[i] == token then
      if tonumber(deadline) < tonumber(leaseDeadline) then
        call('SET', STATE .. mailbox, 'h' .. outboxMode .. token .. ' ' .. leaseDeadline)
      end
      return 1
    end
  end
end
