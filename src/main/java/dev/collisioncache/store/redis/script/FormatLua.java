package dev.collisioncache.store.redis.script;

/** The scripts for the format key. Each takes a field and a value. */
final class FormatLua {
  /**
   * Sets the field if it is unset or has the value of a third argument. Returns what it then has.
   */
  static final String AGREE =
      """
      local held = redis.call('HGET', KEYS[1], ARGV[3])
      if not held or held == ARGV[5] then
        redis.call('HDEL', KEYS[1], ARGV[3])
        redis.call('HSET', KEYS[1], ARGV[3], ARGV[4])
      end
      return {OK, redis.call('HGET', KEYS[1], ARGV[3])}
      """;

  /** Deletes the field unless it has the value. Returns whether it has. */
  static final String EXPECT =
      """
      local held = redis.call('HGET', KEYS[1], ARGV[3])
      if held and held ~= ARGV[4] then redis.call('HDEL', KEYS[1], ARGV[3]) end
      return {OK, held == ARGV[4] and 1 or 0}
      """;

  private FormatLua() {}
}
