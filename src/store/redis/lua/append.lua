--[[
Arguments, for each entry: mailbox, entry, bucket, id, limit ('' for none)
Keys:     n:<bucket>  set of the numeric ids in one small range, which Redis packs into two bytes each
          d:<digest>  string: a text id (its bucket is ''). A digest says nothing of a mailbox that was erased.
Returns a letter for each entry: s stored, d duplicate, f full.
]]
function operations.append(first, last)
  -- Only new work is refused. What drains the backlog goes on, and frees memory.
  if outOfMemory then return probe end
  local results, prolonged = {}, {}
  for i = first, last, 5 do
    local mailbox, entry, bucket, id, limit = unpack(ARGS, i, i + 4)
    local seen, isNew
    if bucket == '' then
      seen = SHARD .. 'd:' .. string.sub(redis.sha1hex(mailbox .. '\t' .. id), 1, 28)
      isNew = call('SET', seen, '1', 'NX', 'PX', DEDUPE_MS)
    else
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
        if bucket == '' then call('DEL', seen) else call('SREM', seen, id) end
        prolonged[bucket] = nil
        result = 'f'
      else
        if length == 1 and leaveIdle(mailbox) then enqueue(mailbox, 'RPUSH') end
        result = 's'
      end
    end
    results[#results + 1] = result
  end
  return table.concat(results)
end
