--[[
A worker stays subscribed to a channel of its own, on each master. Its system closes that connection when it dies, and
keeps it open while it is only frozen or busy.

Keys: workers  hash by the worker's id: "<run id of the server that saw it subscribed>", then " <time>" once it has been
               found missing, then " freed" once its leases are
]]
local WORKERS = SHARD .. 'workers'

-- A worker whose connection merely dropped is back well within this time, and the next sweep comes after it.
local GONE_AFTER_MS = 900
local GONE_KEPT_MS, WORKERS_KEPT_MS = 60000, 3600000

local runId

-- Changes with a restart, a failover or the move of a slot. It is '' for a user without the right to INFO.
local function serverId()
  if not runId then
    local info = redis.pcall('INFO', 'server')
    runId = type(info) == 'string' and string.match(info, 'run_id:(%x+)') or ''
  end
  return runId
end

-- Nil where this user may not ask.
local function subscribers(id)
  return redis.pcall('PUBSUB', 'NUMSUB', ARGV[1] .. ':' .. id)[2]
end

-- Returns 'there', 'gone', or nothing while no one can tell.
local function presenceOf(id, entry)
  local count = subscribers(id)
  if not count then return end
  local server, missingSince = string.match(entry, '^(%x*) ?(%d*)')
  if count > 0 then
    if missingSince ~= '' then call('HSET', WORKERS, id, serverId()) end
    return 'there'
  elseif server ~= serverId() then
    -- It has not been on this server yet, and may be too busy to come.
    call('HDEL', WORKERS, id)
  elseif missingSince == '' then
    call('HSET', WORKERS, id, string.format('%s %.0f', server, now))
  elseif now - missingSince >= GONE_AFTER_MS then
    if now - missingSince >= GONE_KEPT_MS then call('HDEL', WORKERS, id) end
    return 'gone'
  end
end

-- The ids of the workers that have gone since the last call, as a set, or nil.
local function newlyGone()
  local entries, gone = call('HGETALL', WORKERS), nil
  for i = 1, #entries, 2 do
    local id, entry = entries[i], entries[i + 1]
    if presenceOf(id, entry) == 'gone' and not string.find(entry, ' freed$') then
      call('HSET', WORKERS, id, entry .. ' freed')
      gone = gone or {}
      gone[id] = true
    end
  end
  return gone
end

-- Arguments: the caller's id. Returns how many subscribers its channel has, or nil.
function operations.announce(first)
  local id = ARGS[first]
  local count = subscribers(id)
  if count and count > 0 then
    call('HSET', WORKERS, id, serverId())
    call('PEXPIRE', WORKERS, WORKERS_KEPT_MS)
  else
    -- It lives, though it is not subscribed. So its leases just run out.
    call('HDEL', WORKERS, id)
  end
  return count
end

-- Arguments: a worker's id. Returns 1 or nil.
function operations.isGone(first)
  local entry = call('HGET', WORKERS, ARGS[first])
  return entry and presenceOf(ARGS[first], entry) == 'gone'
end
