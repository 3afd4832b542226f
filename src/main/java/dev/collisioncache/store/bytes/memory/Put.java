package dev.collisioncache.store.bytes.memory;

import dev.collisioncache.store.Lifetime;
import org.jspecify.annotations.Nullable;

/**
 * An entry that is about to be written.
 *
 * @param crc of key and value, or 0 where nothing is checked
 * @param updated the lifetime if the entry exists, or null to keep the one it has
 * @param onlyUpdates whether nothing is to be stored unless the entry exists
 * @param lockHash the engine's hash of the key for a plain write, or one of the constants
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared, and not worth a copy.
public record Put(
    byte[] key,
    int hash,
    byte[] value,
    int crc,
    Lifetime created,
    @Nullable Lifetime updated,
    boolean onlyUpdates,
    long lockHash) {
  /** The writer holds the key lock. */
  public static final long KEY_LOCKED = Long.MIN_VALUE;

  /** The store writes an entry again with the value that it has. */
  public static final long REWRITE = KEY_LOCKED + 1;

  public static boolean isPlain(long lockHash) {
    return lockHash > REWRITE;
  }

  public long bytes() {
    return (long) key.length + value.length;
  }
}
