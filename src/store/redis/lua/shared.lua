-- Keys: v:<key>  string: a shared value

-- Arguments: key
function operations.get(first)
  return call('GET', SHARD .. 'v:' .. ARGS[first])
end

-- Arguments: key, expected, next, lifetime in ms ('' for good). A value is '=' and its text, or '' for absent.
-- Returns 1 if it wrote, and otherwise the value that stands (or nil).
function operations.swap(first)
  local name, expected, value, lifetime = unpack(ARGS, first, first + 3)
  local key = SHARD .. 'v:' .. name
  local current = call('GET', key)
  if (current and '=' .. current or '') ~= expected then return current end
  if value == '' then
    call('DEL', key)
  elseif lifetime == '' then
    call('SET', key, string.sub(value, 2))
  else
    call('SET', key, string.sub(value, 2), 'PX', lifetime)
  end
  return 1
end
