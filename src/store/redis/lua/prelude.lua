--[[
The files of this folder are joined into one script, which runs a batch of operations on one shard.

KEYS[1]  the shard's prefix, with its hash tag. Every key below starts with it.
KEYS[2]  another name in the same slot. Neither key exists, so Redis Cluster holds the script back while the slot
         is being moved, instead of running it on half of the data.
ARGV[1]  the channel that wakes workers
ARGV[2]  the start of a message on it, to which the lane is added
ARGV[3]  how long a lease lasts, in ms
ARGV[4]  about how many bytes the answer may have (see transfer.lua)
ARGV[5]  joined by tabs, for each operation: its name, the number of its arguments, and those
ARGV[6…] the arguments that are too long for that or hold a tab. A "*" in ARGV[5] stands for the next of them.

Keys of a mailbox:
  i:<mailbox>  list: the inbox
  o:<mailbox>  list: the outbox
  r:<mailbox>  the records (see records.lua)
  s:<mailbox>  string: the state, absent for an idle mailbox. A status, an outbox mode, and for a held mailbox
               "<token> <deadline>". A resting one has "u" there if input ends its rest, and a recovered one "s" if
               its holder was only silent.
               status       w waiting, r waiting after its lease was taken away, h held, z resting, i idle
               outbox mode  - empty, o to be sent, p paused
Keys of the shard:
  ready:<lane>   list of the waiting mailboxes
  alarms:<lane>  sorted set of "<mailbox>\t<key>" by due time
  held           sorted set of mailboxes by the time at which a sweep looks at their lease
  resting        sorted set of mailboxes by the time at which they may be claimed again

TASK_PREFIX, ALARM_PREFIX, BATCH_SIZE, BATCH_BYTES, EAGER_RECORDS and DEDUPE_MS come from the store contract.
]]

local call = redis.call

local ARGS = {}
do
  local count, apart = 0, 5
  for word in string.gmatch(ARGV[5] .. '\t', '([^\t]*)\t') do
    if word == '*' then
      apart = apart + 1
      word = ARGV[apart]
    end
    count = count + 1
    ARGS[count] = word
  end
end

local SHARD = KEYS[1]
local INBOX, OUTBOX, RECORDS, STATE = SHARD .. 'i:', SHARD .. 'o:', SHARD .. 'r:', SHARD .. 's:'
local READY, ALARMS, HELD, RESTING = SHARD .. 'ready:', SHARD .. 'alarms:', SHARD .. 'held', SHARD .. 'resting'

-- Each takes the positions in ARGS of its first and last argument.
local operations = {}

-- Redis refuses a write past `maxmemory` only while the script has written nothing. This write changes nothing:
-- it finds out whether we may write at all, and from here on no operation can be stopped half-way.
local probe = redis.pcall('SET', KEYS[2], '', 'XX')
local outOfMemory = type(probe) == 'table' and probe.err ~= nil
if outOfMemory then
  if not string.find(probe.err, 'OOM', 1, true) then return probe end
  call('DEL', KEYS[2])
end

local time = call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local leaseDeadline = string.format('%.0f', now + ARGV[3])

-- For each lane that got work: whether it had none before.
local woken = {}

local function laneOf(mailbox)
  return string.sub(mailbox, 1, #TASK_PREFIX) == TASK_PREFIX and 'task' or 'chat'
end

local function enqueue(mailbox, push)
  local lane = laneOf(mailbox)
  woken[lane] = call(push, READY .. lane, mailbox) == 1 or woken[lane] or false
end

-- For a mailbox whose inbox has just grown to `length`. If it was idle, or rested until input, this marks it as
-- waiting and returns the command that puts it at its end of the lane.
local function wake(mailbox, length)
  local key = STATE .. mailbox
  if length == 1 and call('SET', key, 'w-', 'NX') then return 'RPUSH' end
  local state = call('GET', key) or ''
  if state == 'ip' then return call('SET', key, 'wp') and 'RPUSH' end
  local outboxMode = string.match(state, '^z(.)u$')
  if not outboxMode then return end
  call('ZREM', RESTING, mailbox)
  call('SET', key, 'w' .. outboxMode)
  return 'LPUSH'
end

local function hasWork(mailbox, outboxMode)
  return outboxMode == 'o' or call('EXISTS', INBOX .. mailbox) == 1
end

local function becomeIdle(mailbox, outboxMode)
  if outboxMode == 'p' then call('SET', STATE .. mailbox, 'ip') else call('DEL', STATE .. mailbox) end
end

-- Puts a mailbox that no one holds where it belongs: in its lane if it has work.
local function settle(mailbox, outboxMode, status, push, mark)
  if not hasWork(mailbox, outboxMode) then return becomeIdle(mailbox, outboxMode) end
  call('SET', STATE .. mailbox, status .. outboxMode .. (mark or ''))
  enqueue(mailbox, push)
end

-- The outbox mode, token and deadline of a held mailbox, or nothing.
local function leaseOf(mailbox)
  return string.match(call('GET', STATE .. mailbox) or '', '^h(.)(%S+) (%d+)$')
end

local function nextAlarm(lane)
  return call('ZRANGE', ALARMS .. lane, '0', '0', 'WITHSCORES')[2] or false
end
