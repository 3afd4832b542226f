package dev.collisioncache.store.bytes;

import dev.collisioncache.store.Lifetime;
import org.jspecify.annotations.Nullable;

/**
 * An entry that is about to be written.
 *
 * @param crc of key and value, or 0 where nothing is checked
 * @param updated the lifetime if the entry exists, or null to keep the one it has
 * @param claim the engine's hash of the key, or {@link ByteTable#CLAIMED}
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared, and not worth a copy.
record Put(
    byte[] key,
    int hash,
    byte[] value,
    int crc,
    Lifetime created,
    @Nullable Lifetime updated,
    long claim) {}
