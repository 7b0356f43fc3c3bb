-- Keys, in shard 0: format  string: JSON with the format version and the number of shards
-- Arguments: what to record if nothing is ('' only reads). Returns what is recorded.
function operations.format(first)
  if ARGS[first] ~= '' then call('SET', SHARD .. 'format', ARGS[first], 'NX') end
  return call('GET', SHARD .. 'format')
end

-- Arguments: mailbox
function operations.outboxLength(first)
  return call('LLEN', OUTBOX .. ARGS[first])
end

-- Arguments: mailbox. Returns { inbox, outbox, records }.
function operations.contents(first)
  local mailbox = ARGS[first]
  local inbox, outbox = call('LRANGE', INBOX .. mailbox, '0', '-1'), call('LRANGE', OUTBOX .. mailbox, '0', '-1')
  return { inbox, outbox, readRecords(mailbox) }
end

-- Arguments: mailbox
function operations.erase(first)
  local mailbox = ARGS[first]
  local lane, records = laneOf(mailbox), RECORDS .. mailbox
  local kind = call('TYPE', records).ok
  local keys = kind == 'hash' and call('HKEYS', records) or kind == 'string' and { readRecords(mailbox)[1] } or {}
  for _, key in ipairs(keys) do call('ZREM', ALARMS .. lane, mailbox .. '\t' .. key) end
  if string.find(call('GET', STATE .. mailbox) or '', '^[wr]') then call('LREM', READY .. lane, '1', mailbox) end
  call('ZREM', HELD, mailbox)
  call('ZREM', RESTING, mailbox)
  call('UNLINK', INBOX .. mailbox, OUTBOX .. mailbox, records, STATE .. mailbox)
end

-- Returns { waiting, leased, alarms }.
function operations.backlog()
  return {
    call('LLEN', READY .. 'chat') + call('LLEN', READY .. 'task') + call('ZCARD', RESTING),
    call('ZCARD', HELD),
    call('ZCARD', ALARMS .. 'chat') + call('ZCARD', ALARMS .. 'task'),
  }
end

function operations.ping() end

function operations.time()
  return now
end

--[[
Arguments: cursor, pattern, '1' to read the value of each key too
Returns:   the server's run id (a cursor means nothing to another), the next cursor, and for each key
           { the key without the shard's prefix and its own two-character one [, value] }
]]
function operations.scan(first)
  local cursor, pattern, withValues = unpack(ARGS, first, first + 2)
  local page = call('SCAN', cursor, 'MATCH', pattern, 'COUNT', '1000')
  local found = {}
  for i, key in ipairs(page[2]) do
    found[i] = { string.sub(key, #SHARD + 3), withValues == '1' and call('GET', key) or nil }
  end
  return { serverId(), page[1], found }
end
