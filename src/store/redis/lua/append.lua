--[[
Keys: n:<bucket>  set of the numeric ids in one small range, which Redis packs into two bytes each
      d:<digest>  string: a text id. A digest says nothing of a mailbox that was erased.
]]
local function textIdKey(mailbox, id)
  return SHARD .. 'd:' .. string.sub(redis.sha1hex(mailbox .. '\t' .. id), 1, 28)
end

--[[
Arguments, for each entry: mailbox, entry, bucket ('text' for a text id, 'none' for no id), id, limit ('' for none)
Returns a letter for each entry: s stored, d duplicate, f full.
]]
function operations.append(first, last)
  -- Only intake is refused. What drains the backlog goes on, and frees memory.
  if outOfMemory then
    for i = first + 4, last, 5 do
      if ARGS[i] ~= '' then return probe end
    end
  end
  local results, prolonged = {}, {}
  for i = first, last, 5 do
    local mailbox, entry, bucket, id, limit = unpack(ARGS, i, i + 4)
    local seen, isNew = nil, true
    if bucket == 'text' then
      seen = textIdKey(mailbox, id)
      isNew = call('SET', seen, '1', 'NX', 'PX', DEDUPE_MS)
    elseif bucket ~= 'none' then
      seen = SHARD .. 'n:' .. bucket
      isNew = call('SADD', seen, id) == 1
      if isNew and not prolonged[bucket] then prolonged[bucket] = call('PEXPIRE', seen, DEDUPE_MS) end
    end

    local result = 'd'
    if isNew then
      local inbox = INBOX .. mailbox
      local length = call('RPUSH', inbox, entry)
      if limit ~= '' and length > tonumber(limit) then
        -- Undoing the rare refusal is cheaper than asking for the length each time.
        call('RPOP', inbox)
        if bucket == 'text' then call('DEL', seen) elseif seen then call('SREM', seen, id) end
        prolonged[bucket] = nil
        result = 'f'
      else
        local push = wake(mailbox, length)
        if push then enqueue(mailbox, push) end
        result = 's'
      end
    end
    results[#results + 1] = result
  end
  return table.concat(results)
end

-- Arguments: mailbox, text id
function operations.forget(first)
  call('DEL', textIdKey(ARGS[first], ARGS[first + 1]))
end
