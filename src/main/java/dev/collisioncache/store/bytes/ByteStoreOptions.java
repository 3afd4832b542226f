package dev.collisioncache.store.bytes;

import dev.collisioncache.codec.Codec;
import dev.collisioncache.store.ExpiryRule;
import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Lifetime;
import dev.collisioncache.store.Ticker;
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
    Ticker ticker) {}
