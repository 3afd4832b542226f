package dev.collisioncache.store.redis.script;

import static dev.collisioncache.store.redis.script.LuaFunctions.ENTRY;
import static dev.collisioncache.store.redis.script.LuaFunctions.GUARD;
import static dev.collisioncache.store.redis.script.LuaFunctions.SAVE;

/** The scripts that read and write entries of any kind. */
final class EntryLua {
  /**
   * Takes a location, whether that is known to be the key's, and the length from which a value is
   * left out. Returns the time, the entry, and whether its value is left out. It has no guard among
   * its keys, which Redis 6.2 would track.
   */
  static final String READ =
      ENTRY
          + """
      local located, longest = ARGV[5] == '1', tonumber(ARGV[6])
      local entry = readEntry(KEYS[1])
      if (entry.key or not located) and not isOurs(entry.key) then return {ELSEWHERE, width} end
      if longest and entry.value and #entry.raw - entry.value >= longest then
        return {OK, now, entry.raw:sub(1, entry.value - 1), 1}
      end
      return {OK, now, entry.raw, 0}
      """;

  /**
   * Takes a location and the arguments that its first lines name. Stores the value, or without one
   * removes the entry. Returns whether there was an entry, whether a message was sent, the time
   * left for the index, the time, and perhaps the old entry. If the key is not as the write needs,
   * it returns UNMET in the same form.
   *
   * <p>The mode is empty for a write without a lease, or else the lease's intent, or RESCUE for a
   * lease that Redis has evicted: then the key must still hold the value with the expected digest.
   * The letters of {@code needs} say that the entry must be absent (a), be present (p) or, if
   * present, equal the expected value (e), and that it should be returned (r).
   */
  static final String WRITE =
      ENTRY
          + GUARD
          + SAVE
          + """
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
      """;

  /** Deletes one Redis key of any type. */
  static final String DELETE =
      """
      return {OK, redis.call('UNLINK', KEYS[1])}
      """;

  private EntryLua() {}
}
