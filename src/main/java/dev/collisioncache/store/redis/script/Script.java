package dev.collisioncache.store.redis.script;

import dev.collisioncache.store.redis.layout.EntryLocation;
import dev.collisioncache.store.redis.layout.RedisLayout;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;

/**
 * The steps that Redis runs atomically. Each names all its keys, and they share a hash tag.
 *
 * <p>Every script's first two arguments are the time after which it must not write, and the
 * injected clock's time or an empty string. One that takes an {@link EntryLocation} then gets its
 * position and serialized key, which are empty unless the key is hashed; its keys are the entry,
 * its guard, and if hashed the width. Every reply is a list that starts with a status.
 *
 * <p>Redis checks {@code maxmemory} only until a script's first write. So a value is written first,
 * and is refused by a full server. Bookkeeping begins with a deletion, and is not.
 */
public enum Script {
  READ(EntryLua.READ),
  WRITE(EntryLua.WRITE),
  DELETE(EntryLua.DELETE),
  PUT(SimpleWriteLua.PUT),
  EXCHANGE(SimpleWriteLua.EXCHANGE),
  OPEN(GuardLua.OPEN),
  HOLD(GuardLua.HOLD),
  REVOKE(GuardLua.REVOKE),
  SURVEY(GuardLua.SURVEY),
  TOUCH(ExpiryLua.TOUCH),
  SHORTEN(ExpiryLua.SHORTEN),
  ADOPT(ExpiryLua.ADOPT),
  INDEX(ExpiryLua.INDEX),
  DUE(ExpiryLua.DUE),
  AGREE(FormatLua.AGREE),
  EXPECT(FormatLua.EXPECT);

  @SuppressWarnings("ImmutableEnumChecker") // Only Lettuce reads it.
  public final byte[] source;

  public final String digest;

  Script(String lua) {
    source = RedisLayout.bytes(LuaFunctions.COMMON + lua);
    digest = sha1(source);
  }

  /** Returns what {@code redis.sha1hex} does in a script. */
  public static String sha1(byte[] bytes) {
    try {
      return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-1").digest(bytes));
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("Every Java platform has SHA-1", e);
    }
  }
}
