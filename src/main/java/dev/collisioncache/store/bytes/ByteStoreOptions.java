package dev.collisioncache.store.bytes;

import dev.collisioncache.codec.Codec;
import dev.collisioncache.store.ExpiryRule;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.bytes.file.CacheFiles;
import dev.collisioncache.store.bytes.index.ByteTable;
import dev.collisioncache.store.bytes.index.ByteTableLimits;
import dev.collisioncache.store.bytes.memory.DirectAllowance;
import dev.collisioncache.util.Log;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * What an off-heap or file store needs to know of its cache.
 *
 * @param directory holds the cache's own directory, or is null for an off-heap store
 * @param hashing the engine's, which must match {@code byte[]} keys by content
 * @param hasHasher whether the user gave a hasher, so that different bytes may be equal keys
 * @param skipsUnserializable whether an entry that cannot be serialized is left out, or is an error
 * @param maxBytes {@link Long#MAX_VALUE} if nobody set it
 * @param maxCount the number of hits at which the policy's counters are full
 * @param keepsLimit whether reads move deadlines, so that entries keep {@link Lifetime#limit}
 */
public record ByteStoreOptions<K, V>(
    String name,
    @Nullable Path directory,
    Class<?> keyType,
    Codec<K> keyCodec,
    Codec<V> valueCodec,
    Hashing<K> hashing,
    boolean hasHasher,
    boolean skipsUnserializable,
    long capacity,
    long maxBytes,
    long maxEntryBytes,
    int maxCount,
    boolean keepsLimit,
    ExpiryRule<K, V> expiry,
    Ticker ticker) {
  /** Throws IllegalArgumentException for a max-bytes that the table cannot have. */
  ByteTable.Options forTable() {
    boolean byDefault = directory == null && maxBytes == Long.MAX_VALUE;
    long limit = byDefault ? DirectAllowance.JVM.defaultLimit() : maxBytes;
    ByteTableLimits.checkMaxBytes(Log.of(name), limit, directory != null);
    return new ByteTable.Options(
        name, ticker, capacity, limit, byDefault, maxEntryBytes, maxCount, keepsLimit);
  }

  /** Returns null for an off-heap store. */
  @Nullable CacheFiles openFiles() {
    return directory == null
        ? null
        : CacheFiles.open(directory, name, hashing.seed(), keyCodec.format(), valueCodec.format());
  }
}
