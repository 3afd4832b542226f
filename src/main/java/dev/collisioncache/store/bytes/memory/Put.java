package dev.collisioncache.store.bytes.memory;

import dev.collisioncache.store.Lifetime;
import org.jspecify.annotations.Nullable;

/**
 * An entry that is about to be written.
 *
 * @param crc of key and value, or 0 where nothing is checked
 * @param updated the lifetime if the entry exists, or null to keep the one it has
 * @param lockHash the engine's hash of the key for a plain write, or {@link #KEY_LOCKED}
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared, and not worth a copy.
public record Put(
    byte[] key,
    int hash,
    byte[] value,
    int crc,
    Lifetime created,
    @Nullable Lifetime updated,
    long lockHash) {
  /** Stands for the engine's hash where the writer holds the key lock. */
  public static final long KEY_LOCKED = Long.MIN_VALUE;
}
