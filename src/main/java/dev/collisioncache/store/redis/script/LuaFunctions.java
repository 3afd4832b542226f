package dev.collisioncache.store.redis.script;

/**
 * The definitions that scripts share. Redis has no imports, so each script starts with those that
 * it needs.
 */
final class LuaFunctions {
  /**
   * Starts every script. {@code real} is Redis's clock and {@code now} the cache's, in
   * milliseconds. A time beyond FAR counts as never. GRACE is how long Redis keeps an expired entry
   * that some node must still report.
   */
  static final String COMMON =
      """
      local OK, BUSY, ELSEWHERE, LOST, LATE, UNMET = 0, 1, 2, 3, 4, 5
      local NEVER, FAR, GRACE = math.huge, 2 ^ 52, 60000
      local time = redis.call('TIME')
      local real = time[1] * 1000 + math.floor(time[2] / 1000)
      local now = tonumber(ARGV[2]) or real
      local function integer(number) return string.format('%.0f', number) end
      """;

  /**
   * Reads the location. {@code readEntry} gives the entry's {@code raw} bytes and, unless they are
   * damaged, its {@code times}, {@code deadline}, {@code key}, and the index of its {@code value}.
   * Damage must not stop a script, or the entry could be neither replaced nor removed.
   */
  static final String ENTRY =
      """
      local function get(name)
        local raw = redis.pcall('GET', name)
        if type(raw) ~= 'table' then return raw end
        if not raw.err:find('WRONGTYPE') then error(raw) end
        return '?'
      end
      local position, key = tonumber(ARGV[3]), ARGV[4]
      local widthKey = KEYS[#KEYS]
      local width = position and tonumber(get(widthKey)) or 1
      local function isOurs(occupant)
        return not position or (position < width and (occupant == key or (not occupant and width == 1)))
      end
      local function keepWidth(millis)
        local left = position and position > 0 and redis.call('PTTL', widthKey) or -1
        if left >= 0 and millis > FAR then
          redis.call('PERSIST', widthKey)
        elseif left >= 0 and left < millis then
          redis.call('PEXPIRE', widthKey, integer(millis + GRACE))
        end
      end
      local function readEntry(name)
        local raw = get(name)
        if not raw then return {} end
        local entry, flags, at = {raw = raw}, raw:byte(1) or 255, 2
        if flags > 3 or #raw < 1 + flags % 2 * 32 + (flags >= 2 and 4 or 0) then return entry end
        if flags % 2 == 1 then
          entry.times, entry.deadline, at = raw:sub(2, 33), struct.unpack('>d', raw, 2), 34
        end
        if flags >= 2 then
          local length = struct.unpack('>I4', raw, at)
          entry.key, at = raw:sub(at + 4, at + 3 + length), at + 4 + length
        end
        entry.value = at
        return entry
      end
      """;

  /**
   * Reads and writes guards, after ENTRY. A guard has the token of the lease's {@code holder}, of
   * the waiter that is {@code next}, of a holder that a waiter has {@code ousted}, and of the
   * {@code load} that its {@code loaders} share.
   */
  static final String GUARD =
      """
      local function readGuard(name)
        local raw = get(name)
        if not raw then return {} end
        local sound, guard = pcall(cmsgpack.unpack, raw)
        if not sound or type(guard) ~= 'table' then return {ends = 0} end
        if (guard.holderUntil or 0) <= real then guard.holder = nil end
        if (guard.nextUntil or 0) <= real then guard.next = nil end
        if (guard.oustedUntil or 0) <= real then guard.ousted = nil end
        return guard
      end
      local function writeGuard(name, guard)
        redis.call('DEL', name)
        if (guard.holder or guard.load or guard.next or guard.ousted) and guard.ends > real then
          redis.call('SET', name, cmsgpack.pack(guard), 'PX', integer(guard.ends - real))
        end
      end
      local function saveGuard(guard, millis)
        guard.key, guard.ends = position and key, math.max(guard.ends or 0, real + millis)
        writeGuard(KEYS[2], guard)
        keepWidth(millis)
      end
      """;

  /**
   * Writes entries, after ENTRY, and needs the channel as the fifth argument. Both functions give
   * the time that is left if the deadline belongs in the index, or else -1.
   */
  static final String SAVE =
      """
      local heard = redis.call('PUBSUB', 'NUMSUB', ARGV[5] .. ':heard')[2] > 0
      local graced = heard or ARGV[2] ~= ''
      local function saveEntry(times, value)
        local flags = (times == '' and 0 or 1) + (position and 2 or 0)
        local raw = string.char(flags) .. times .. (position and struct.pack('>I4', #key) .. key or '')
          .. value
        local left = times == '' and NEVER or math.max(0, struct.unpack('>d', times) - now)
        local millis = graced and left + GRACE or left
        if millis > FAR then
          redis.call('SET', KEYS[1], raw)
        elseif millis > 0 then
          redis.call('SET', KEYS[1], raw, 'PX', integer(millis))
        else
          redis.call('DEL', KEYS[1])
        end
        keepWidth(millis)
        return raw, graced and millis <= FAR and left or -1
      end
      local function changeTimes(entry, times)
        redis.call('DEL', KEYS[1])
        return select(2, saveEntry(times, entry.raw:sub(entry.value)))
      end
      """;

  private LuaFunctions() {}
}
