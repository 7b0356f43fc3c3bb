local SWEEP_STEP = 1000

local function dueIn(key)
  return call('ZRANGEBYSCORE', key, '-inf', now, 'LIMIT', '0', SWEEP_STEP)
end

local function holderOf(token)
  return string.match(token or '', '^(%x+)%.') or ''
end

local function freeLeases(status, isChosen)
  for _, mailbox in ipairs(call('ZRANGE', HELD, '0', '-1')) do
    local outboxMode, token = leaseOf(mailbox)
    if token and isChosen(token) then
      call('ZREM', HELD, mailbox)
      settle(mailbox, outboxMode, status, 'LPUSH')
    end
  end
end

--[[
Frees leases that ran out or whose holder is gone, and mailboxes that have rested. No arguments.
Returns 1 if there is more to do, then for the chat lane and the task lane { waiting mailboxes, next alarm or nil }.
]]
function operations.sweep()
  local gone = newlyGone()
  if gone then freeLeases('r', function(token) return gone[holderOf(token)] end) end
  local held, rested = dueIn(HELD), dueIn(RESTING)
  for _, mailbox in ipairs(held) do
    local outboxMode, token, deadline = leaseOf(mailbox)
    if deadline and tonumber(deadline) > now then
      call('ZADD', HELD, deadline, mailbox)
    else
      call('ZREM', HELD, mailbox)
      local silent = (subscribers(holderOf(token)) or 0) > 0
      -- To the front: it has waited a whole lease already.
      settle(mailbox, outboxMode or 'o', 'r', 'LPUSH', silent and 's')
    end
  end
  for _, mailbox in ipairs(rested) do
    call('ZREM', RESTING, mailbox)
    settle(mailbox, string.sub(call('GET', STATE .. mailbox) or 'zo', 2, 2), 'w', 'RPUSH')
  end
  return {
    math.max(#held, #rested) == SWEEP_STEP and 1 or 0,
    { call('LLEN', READY .. 'chat'), nextAlarm('chat') },
    { call('LLEN', READY .. 'task'), nextAlarm('task') },
  }
end

-- Gives back what claims took whose answer never came. Arguments: their tokens…
function operations.abandon(first, last)
  local abandoned = {}
  for i = first, last do abandoned[ARGS[i]] = true end
  freeLeases('w', function(token) return abandoned[token] end)
end
