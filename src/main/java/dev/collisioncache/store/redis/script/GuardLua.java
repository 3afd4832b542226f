package dev.collisioncache.store.redis.script;

import static dev.collisioncache.store.redis.script.LuaFunctions.ENTRY;
import static dev.collisioncache.store.redis.script.LuaFunctions.GUARD;

/** The scripts that change guards: who holds a key, who loads it, and which position is its own. */
final class GuardLua {
  /**
   * Takes a location, the intent, a token, the length of the lease, and the token of a holder that
   * has kept it too long. Returns the time, the token that counts and the entry, or BUSY and the
   * holder.
   */
  static final String OPEN =
      ENTRY
          + GUARD
          + """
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
      """;

  /**
   * Takes a location, the token of a lease or a load, and its new length, or 0 to end it. Returns
   * BUSY if a waiter has taken it.
   */
  static final String HOLD =
      ENTRY
          + GUARD
          + """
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
      """;

  /** Ends the loads of the one guard that it is given. */
  static final String REVOKE =
      ENTRY
          + GUARD
          + """
      local guard = readGuard(KEYS[1])
      if guard.load then
        guard.load = nil
        writeGuard(KEYS[1], guard)
      end
      return {OK}
      """;

  /**
   * Takes the entry and guard of each position of a hash, one position more, and the width as keys.
   * Returns a digest and each position's key, and gives back the unused positions at the end. Given
   * that digest again and the length of a lease, it reserves a vacant position and returns its
   * number.
   */
  static final String SURVEY =
      ENTRY
          + GUARD
          + """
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
      """;

  private GuardLua() {}
}
