package dev.collisioncache.store.redis.layout;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The steps that Redis runs atomically. Each names all its keys, and they share a hash tag.
 *
 * <p>Every script gets the time after which it must not write, and the injected clock's time or an
 * empty string. Those that act on a {@link EntryLocation} then get its position and serialized key,
 * which are empty unless the key is hashed; their keys are the entry, its guard, and if hashed the
 * width.
 *
 * <p>Redis checks {@code maxmemory} only until a script's first write. So a value is written first,
 * and is refused by a full server. Bookkeeping begins with a deletion, and is not.
 */
public enum Script {
  /**
   * Returns the time, the entry, and whether its value is left out for being longer than wanted. It
   * has no guard among its keys, which Redis 6.2 would track.
   */
  READ(
      Parts.ENTRY,
      """
      local located, longest = ARGV[5] == '1', tonumber(ARGV[6])
      local entry = readEntry(KEYS[1])
      if (entry.key or not located) and not isOurs(entry.key) then return {ELSEWHERE, width} end
      if longest and entry.value and #entry.raw - entry.value >= longest then
        return {OK, now, entry.raw:sub(1, entry.value - 1), 1}
      end
      return {OK, now, entry.raw, 0}
      """),

  /** Takes a lease or joins a load. Returns the time, the token and the entry. */
  OPEN(
      Parts.ENTRY,
      Parts.GUARD,
      """
      if real > tonumber(ARGV[1]) then return {LATE} end
      local intent, token, lease, stuck = ARGV[5], ARGV[6], tonumber(ARGV[7]), ARGV[8]
      local entry, guard = readEntry(KEYS[1]), readGuard(KEYS[2])
      if not isOurs(entry.key or guard.key) then return {ELSEWHERE, width} end
      if intent == 'LOAD' or intent == 'RELOAD' then
        -- Loads share a token: if each displaced the last, a hot key might never be stored.
        if intent == 'RELOAD' or not guard.load then guard.load, guard.loaders = token, 0 end
        token, guard.loaders = guard.load, guard.loaders + 1
      elseif intent == 'EXPIRE' and (guard.holder or guard.load or guard.next) then
        return {BUSY, ''}
      else
        if guard.holder == stuck then
          -- The trace tells the holder that its lease was taken, and not evicted.
          guard.holder, guard.ousted, guard.oustedUntil = nil, stuck, guard.holderUntil
        end
        if guard.holder or (guard.next or token) ~= token then
          -- One waiter books the next turn, or a busy node would keep the key to itself.
          if (guard.next or token) == token then
            guard.next, guard.nextUntil = token, real + 200
            saveGuard(guard, 200)
          end
          return {BUSY, guard.holder or ''}
        end
        guard.holder, guard.holderUntil, guard.next = token, real + lease, nil
      end
      saveGuard(guard, lease)
      return {OK, now, token, entry.raw}
      """),

  /**
   * Stores a value, or without one removes the entry. Returns whether there was an entry, whether a
   * message was sent, the time left if the deadline belongs in the index, the time, and perhaps the
   * old entry. If the key is not as required, it returns UNMET in the same form.
   *
   * <p>The mode is empty for a write without a lease, or else the lease's intent, or RESCUE for a
   * lease that Redis has evicted: then the key must still hold the value with the expected digest.
   * The letters of the requirement say that the entry must be absent (a), be present (p) or, if
   * present, equal the expected value (e), and that it should be returned (r).
   */
  WRITE(
      Parts.ENTRY,
      Parts.GUARD,
      Parts.SAVE,
      """
      if real > tonumber(ARGV[1]) then return {LATE} end
      local mode, token, messageId, keepTimes = ARGV[6], ARGV[7], ARGV[8], ARGV[9] == '1'
      local times, needs, expected, value = ARGV[10], ARGV[11], ARGV[12], ARGV[13]
      local guard = readGuard(KEYS[2])
      local blind = value and needs == '' and mode ~= 'RESCUE'
      local old = (graced or position or keepTimes or not blind) and readEntry(KEYS[1]) or {}
      local expired = old.raw and (mode == 'EXPIRE' or (old.deadline or NEVER) <= now)
      if mode == '' then
        if not isOurs(old.key or guard.key) then return {ELSEWHERE, width} end
        local damaged = needs ~= '' and old.raw and not old.value
        if guard.holder or guard.next or expired or damaged then return {BUSY} end
      elseif mode == 'LOAD' or mode == 'RELOAD' then
        if guard.load ~= token or guard.holder then return {LOST} end
      elseif mode == 'RESCUE' then
        if guard.holder or guard.ousted == token then return {LOST} end
        if not isOurs(old.key or guard.key) then return {LOST} end
        if old.value and redis.sha1hex(old.raw:sub(old.value)) ~= expected then return {LOST} end
      elseif guard.holder ~= token then
        return {LOST}
      end
      local differs = old.raw and needs:find('e') and old.raw:sub(old.value) ~= expected
      local shown = needs:find('r') and old.raw or nil
      if differs or needs:find(old.raw and 'a' or 'p') then
        if mode ~= '' and guard.load then
          guard.load = nil
          saveGuard(guard, 0)
        end
        return {UNMET, old.raw and 1 or 0, 0, -1, now, shown}
      end
      local raw, left = '', -1
      if value then
        if keepTimes and old.raw then
          times = old.times or ''
        elseif times ~= '' then
          local deadline, limit, refreshAt = struct.unpack('>ddd', times)
          times = struct.pack('>ddd', now + deadline, now + limit, now + refreshAt) .. times:sub(25)
        end
        raw, left = saveEntry(times, value)
      elseif old.raw then
        redis.call('DEL', KEYS[1])
      end
      if guard.ends then
        guard.holder, guard.load = nil, nil
        saveGuard(guard, 0)
      end
      local tell = heard and (value or old.raw)
      if tell then
        local before = old.raw or ''
        local head = struct.pack('>BI4I4', expired and 1 or 0, #KEYS[1], #before)
        redis.call('PUBLISH', ARGV[5], messageId .. head .. KEYS[1] .. before .. raw)
      end
      return {OK, old.raw and 1 or 0, tell and 1 or 0, left, now, shown}
      """),

  /**
   * WRITE's common case, cheaper and for many entries at once: plain puts of exact keys, by Redis's
   * clock. It gets the channel, then for each entry and guard whether to keep the times, the times
   * and the value. Returns the positions of those that it declines, or BUSY for all if somebody
   * listens.
   */
  PUT(
      """
      if real > tonumber(ARGV[1]) then return {LATE} end
      if redis.call('PUBSUB', 'NUMSUB', ARGV[3] .. ':heard')[2] > 0 then return {BUSY} end
      local reply = {OK}
      for i = 1, #KEYS / 2 do
        local name, times, value = KEYS[2 * i - 1], ARGV[3 * i + 2], ARGV[3 * i + 3]
        local kept = ARGV[3 * i + 1] == '1' and redis.pcall('GETRANGE', name, 0, 32) or ''
        local left = times ~= '' and struct.unpack('>d', times)
        local free = redis.call('EXISTS', KEYS[2 * i]) == 0
        if free and kept == '' and not left then
          redis.call('SET', name, '\\0' .. value)
        elseif free and kept == '' and left > 0 and left < FAR then
          local _, limit, refreshAt = struct.unpack('>ddd', times)
          local head = struct.pack('>Bddd', 1, now + left, now + limit, now + refreshAt)
          redis.call('SET', name, head .. times:sub(25) .. value, 'PX', integer(left))
        elseif free and #kept == 33 and kept:byte() == 1 and struct.unpack('>d', kept, 2) > now then
          redis.call('SET', name, kept .. value, 'KEEPTTL')
        else
          reply[#reply + 1] = i - 1
        end
      end
      return reply
      """),

  /**
   * Moves a live entry's deadline if its stamp is unchanged: forward only, unless a new stamp is
   * given. Returns the time left as WRITE does.
   */
  TOUCH(
      Parts.ENTRY,
      Parts.SAVE,
      """
      local stamp, newStamp, wanted = ARGV[6], ARGV[7], ARGV[8]
      local entry = readEntry(KEYS[1])
      if not entry.value or (position and entry.key ~= key) then return {OK, -1} end
      local times = entry.times or struct.pack('>dddd', NEVER, NEVER, NEVER, 0)
      local deadline, limit = struct.unpack('>dd', times)
      if times:sub(25) ~= stamp or deadline <= now then return {OK, -1} end
      wanted = math.min(limit, now + struct.unpack('>d', wanted))
      if newStamp == stamp and wanted <= deadline then return {OK, -1} end
      return {OK, changeTimes(entry, struct.pack('>d', wanted) .. times:sub(9, 24) .. newStamp)}
      """),

  /**
   * Brings an entry's times forward to the given ones, unless its stamp starts as theirs does.
   * Returns the time left as WRITE does.
   */
  SHORTEN(
      Parts.ENTRY,
      Parts.SAVE,
      """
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
      """),

  /**
   * Has Redis keep an entry past its deadline, so that its expiry can be reported. Returns the time
   * left, or -1 if it has no deadline.
   */
  ADOPT(
      Parts.ENTRY,
      """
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
      """),

  /** Renews a lease or a load for the given time, or with none ends it. BUSY if it was taken. */
  HOLD(
      Parts.ENTRY,
      Parts.GUARD,
      """
      local token, lease = ARGV[5], tonumber(ARGV[6])
      local guard = readGuard(KEYS[2])
      if guard.holder == token then
        guard.holder, guard.holderUntil = lease > 0 and token or nil, real + lease
      elseif guard.ousted == token then
        return {BUSY}
      elseif guard.load ~= token then
        return {LOST}
      elseif lease == 0 then
        guard.loaders = guard.loaders - 1
        if guard.loaders == 0 then guard.load = nil end
      end
      saveGuard(guard, lease)
      return {OK}
      """),

  /** Ends the loads of the one guard that it is given. */
  REVOKE(
      Parts.ENTRY,
      Parts.GUARD,
      """
      local guard = readGuard(KEYS[1])
      if guard.load then
        guard.load = nil
        writeGuard(KEYS[1], guard)
      end
      return {OK}
      """),

  /**
   * Gets the entry and guard of each position of a hash, one position more, and the width. Returns
   * a digest and each position's key. Given that digest again, it reserves a vacant position and
   * returns its number.
   */
  SURVEY(
      Parts.ENTRY,
      Parts.GUARD,
      """
      if #KEYS ~= 2 * width + 3 then return {ELSEWHERE, width} end
      local reply, digest, vacant, used = {BUSY, ''}, '', nil, 1
      for i = 0, width - 1 do
        local occupant = readEntry(KEYS[2 * i + 1]).key or readGuard(KEYS[2 * i + 2]).key
        reply[i + 3] = occupant or 0
        if occupant then digest, used = redis.sha1hex(digest .. occupant), i + 1 end
        vacant = vacant or (not occupant and i)
      end
      reply[2] = digest .. '.'
      if reply[2] == ARGV[5] then
        vacant = vacant or width
        local lease = tonumber(ARGV[6])
        -- Whatever is left there lost its width key, and may be stale.
        redis.call('DEL', KEYS[2 * vacant + 1])
        redis.call('SET', KEYS[2 * vacant + 2], cmsgpack.pack({key = key, ends = real + lease}),
          'PX', integer(lease))
        if vacant == 1 and width == 1 then
          redis.call('SET', widthKey, 2, 'PX', integer(lease))
        elseif vacant == width then
          redis.call('INCR', widthKey)
        end
        position = vacant
        keepWidth(lease)
        return {OK, vacant}
      end
      if used == 1 and width > 1 then
        redis.call('DEL', widthKey)
      elseif used < width then
        redis.call('DEL', KEYS[2 * width + 2])
        redis.call('DECRBY', widthKey, width - used)
      end
      return reply
      """),

  /** Notes in the index that an entry expires after the given time, or sooner. */
  INDEX(
      """
      local left = tonumber(ARGV[4])
      redis.call('ZREM', KEYS[1], '')
      redis.call('ZADD', KEYS[1], 'LT', integer(now + left), ARGV[3])
      if redis.call('PTTL', KEYS[1]) < left + GRACE then
        redis.call('PEXPIRE', KEYS[1], integer(left + 2 * GRACE))
      end
      return {OK}
      """),

  /** Takes the names of entries that are due out of the index. */
  DUE(
      """
      local names = redis.call('ZRANGEBYSCORE', KEYS[1], '-inf', integer(now), 'LIMIT', 0, ARGV[3])
      if #names > 0 then redis.call('ZREM', KEYS[1], unpack(names)) end
      return {OK, unpack(names)}
      """),

  /** Sets a field of the format key unless it is set to other than a given value. Returns it. */
  AGREE(
      """
      local held = redis.call('HGET', KEYS[1], ARGV[3])
      if not held or held == ARGV[5] then
        redis.call('HDEL', KEYS[1], ARGV[3])
        redis.call('HSET', KEYS[1], ARGV[3], ARGV[4])
      end
      return {OK, redis.call('HGET', KEYS[1], ARGV[3])}
      """),

  /** Deletes a field of the format key unless it has the given value. Returns whether it has. */
  EXPECT(
      """
      local held = redis.call('HGET', KEYS[1], ARGV[3])
      if held and held ~= ARGV[4] then redis.call('HDEL', KEYS[1], ARGV[3]) end
      return {OK, held == ARGV[4] and 1 or 0}
      """),

  DELETE("return {OK, redis.call('UNLINK', KEYS[1])}");

  @SuppressWarnings("ImmutableEnumChecker") // Only Lettuce reads it.
  public final byte[] source;

  public final String digest;

  Script(String... parts) {
    source =
        RedisLayout.bytes(
            Stream.concat(Stream.of(Parts.COMMON), Stream.of(parts)).collect(Collectors.joining()));
    digest = sha1(source);
  }

  /** As a script's {@code redis.sha1hex}. */
  public static String sha1(byte[] bytes) {
    try {
      return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-1").digest(bytes));
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("Every Java platform has SHA-1", e);
    }
  }

  /** Whether running it twice does no more than running it once. */
  public boolean isRepeatable() {
    return this == READ || this == ADOPT || this == AGREE || this == EXPECT;
  }

  private static final class Parts {
    /** The grace is how long Redis keeps an expired entry that some node must still report. */
    static final String COMMON =
        """
        local OK, BUSY, ELSEWHERE, LOST, LATE, UNMET = 0, 1, 2, 3, 4, 5
        local NEVER, FAR, GRACE = math.huge, 2 ^ 52, 60000
        local time = redis.call('TIME')
        local real = time[1] * 1000 + math.floor(time[2] / 1000)
        local now = tonumber(ARGV[2]) or real
        local function integer(number) return string.format('%.0f', number) end
        """;

    /** Damage must not stop a script, or the entry could be neither replaced nor removed. */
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

    /** Needs the channel as the fifth argument. */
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

    private Parts() {}
  }
}
