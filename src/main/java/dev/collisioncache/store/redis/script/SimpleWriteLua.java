package dev.collisioncache.store.redis.script;

/**
 * The common cases of {@link EntryLua#WRITE}, which take Redis less than half as long: the key is
 * spelled out and has no guard, the clock is Redis's, and nobody listens. They decline all else.
 * Their third argument is the presence channel.
 */
final class SimpleWriteLua {
  /**
   * {@code headerOf} gives the bytes before a live entry's value, and nothing for any other reply.
   * {@code store} keeps a header that it is given, and returns false if it cannot deal with the
   * times.
   */
  private static final String FUNCTIONS =
      """
      local function isHeard() return redis.call('PUBSUB', 'NUMSUB', ARGV[3])[2] > 0 end
      local function headerOf(raw)
        local flags = type(raw) == 'string' and raw:byte()
        if flags == 0 then return '\\0' end
        return flags == 1 and #raw >= 33 and struct.unpack('>d', raw, 2) > now and raw:sub(1, 33)
      end
      local function store(name, header, times, value)
        if header then return redis.call('SET', name, header .. value, 'KEEPTTL') end
        if times == '' then return redis.call('SET', name, '\\0' .. value) end
        local left, limit, refreshAt = struct.unpack('>ddd', times)
        if not (left > 0 and left < FAR) then return false end
        header = struct.pack('>Bddd', 1, now + left, now + limit, now + refreshAt) .. times:sub(25)
        return redis.call('SET', name, header .. value, 'PX', integer(left))
      end
      """;

  /**
   * Stores many entries. For each it takes the entry and its guard as keys, and whether to keep the
   * times, the times and the value. Returns the positions of those that it declines, or BUSY for
   * all.
   */
  static final String PUT =
      FUNCTIONS
          + """
      if real > tonumber(ARGV[1]) then return {LATE} end
      if isHeard() then return {BUSY} end
      local reply = {OK}
      for i = 1, #KEYS / 2 do
        local name, times, value = KEYS[2 * i - 1], ARGV[3 * i + 2], ARGV[3 * i + 3]
        local old = ARGV[3 * i + 1] == '1' and redis.pcall('GETRANGE', name, 0, 32) or ''
        local kept = old ~= '' and headerOf(old)
        local isSimple = (kept or old == '') and redis.call('EXISTS', KEYS[2 * i]) == 0
        if not (isSimple and store(name, kept, times, value)) then reply[#reply + 1] = i - 1 end
      end
      return reply
      """;

  /**
   * Runs one conditional write or removal. The arguments that it names and its reply are WRITE's,
   * or BUSY if it declines.
   */
  static final String EXCHANGE =
      FUNCTIONS
          + """
      if real > tonumber(ARGV[1]) then return {LATE} end
      local keepTimes, times, needs, expected, value = ARGV[4] == '1', ARGV[5], ARGV[6], ARGV[7], ARGV[8]
      local old = redis.pcall('GET', KEYS[1])
      local header = old and headerOf(old)
      if (old and not header) or redis.call('EXISTS', KEYS[2]) == 1 then return {BUSY} end
      local status = OK
      if needs:find(old and 'a' or 'p') then
        status = UNMET
      elseif old and needs:find('e') and old:sub(#header + 1) ~= expected then
        status = UNMET
      elseif (value or old) and isHeard() then
        return {BUSY}
      elseif not value then
        redis.call('DEL', KEYS[1])
      elseif not store(KEYS[1], keepTimes and header, times, value) then
        return {BUSY}
      end
      return {status, old and 1 or 0, 0, -1, now, needs:find('r') and old or nil}
      """;

  private SimpleWriteLua() {}
}
