package dev.collisioncache.store.redis.script;

import static dev.collisioncache.store.redis.script.LuaFunctions.ENTRY;
import static dev.collisioncache.store.redis.script.LuaFunctions.SAVE;

/** The scripts that move deadlines and keep their index. */
final class ExpiryLua {
  /**
   * Takes a location, the channel, two stamps and a distance. Moves a live entry's deadline if it
   * still has the first stamp: forward only, unless the second differs. Returns the time left for
   * the index.
   */
  static final String TOUCH =
      ENTRY
          + SAVE
          + """
      local stamp, newStamp, wanted = ARGV[6], ARGV[7], ARGV[8]
      local entry = readEntry(KEYS[1])
      if not entry.value or (position and entry.key ~= key) then return {OK, -1} end
      local times = entry.times or struct.pack('>dddd', NEVER, NEVER, NEVER, 0)
      local deadline, limit = struct.unpack('>dd', times)
      if times:sub(25) ~= stamp or deadline <= now then return {OK, -1} end
      wanted = math.min(limit, now + struct.unpack('>d', wanted))
      if newStamp == stamp and wanted <= deadline then return {OK, -1} end
      return {OK, changeTimes(entry, struct.pack('>d', wanted) .. times:sub(9, 24) .. newStamp)}
      """;

  /**
   * Takes a location, the channel and times. Brings the entry's times forward to those, unless its
   * stamp starts as theirs does. Returns the time left for the index.
   */
  static final String SHORTEN =
      ENTRY
          + SAVE
          + """
      local entry, latest = readEntry(KEYS[1]), ARGV[6]
      if not entry.value or (position and not entry.key) then return {OK, -1} end
      local times = entry.times or struct.pack('>dddd', NEVER, NEVER, NEVER, 0)
      if times:sub(25, 28) == latest:sub(25, 28) then return {OK, -1} end
      local shorter = ''
      for at = 1, 17, 8 do
        local held, allowed = struct.unpack('>d', times, at), struct.unpack('>d', latest, at)
        shorter = shorter .. struct.pack('>d', math.min(held, now + allowed))
      end
      if shorter == times:sub(1, 24) then return {OK, -1} end
      key = entry.key
      return {OK, changeTimes(entry, shorter .. latest:sub(25))}
      """;

  /**
   * Takes a location. Has Redis keep the entry past its deadline, so that its expiry can be
   * reported. Returns the time left, or -1 if it has no deadline.
   */
  static final String ADOPT =
      ENTRY
          + """
      local head = redis.pcall('GETRANGE', KEYS[1], 0, 32)
      if type(head) ~= 'string' or #head < 33 or head:byte() % 2 == 0 then return {OK, -1} end
      local deadline = struct.unpack('>d', head, 2)
      if not (deadline - now + GRACE <= FAR) then return {OK, -1} end
      local left = math.max(0, deadline - now)
      if redis.call('PTTL', KEYS[1]) < left + GRACE / 2 then
        redis.call('PEXPIRE', KEYS[1], integer(left + GRACE))
        keepWidth(left + GRACE)
      end
      return {OK, left}
      """;

  /**
   * Takes an entry's name and a time. Notes in the index that it expires after that time, or
   * sooner.
   */
  static final String INDEX =
      """
      local left = tonumber(ARGV[4])
      redis.call('ZREM', KEYS[1], '')
      redis.call('ZADD', KEYS[1], 'LT', integer(now + left), ARGV[3])
      if redis.call('PTTL', KEYS[1]) < left + GRACE then
        redis.call('PEXPIRE', KEYS[1], integer(left + 2 * GRACE))
      end
      return {OK}
      """;

  /** Takes up to the given number of names that are due out of the index, and returns them. */
  static final String DUE =
      """
      local names = redis.call('ZRANGEBYSCORE', KEYS[1], '-inf', integer(now), 'LIMIT', 0, ARGV[3])
      if #names > 0 then redis.call('ZREM', KEYS[1], unpack(names)) end
      return {OK, unpack(names)}
      """;

  private ExpiryLua() {}
}
