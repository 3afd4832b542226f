package dev.collisioncache.store.tiered;

import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.common.CopyForms;
import java.util.function.ToIntBiFunction;
import org.jspecify.annotations.Nullable;

/**
 * What a heap tier is built from.
 *
 * @param bytes {@link Long#MAX_VALUE} if only the number of entries is limited
 * @param weigher estimates the bytes of a key and a value; null if bytes are not limited
 * @param forms null if all readers of a copy share one object
 */
public record TierOptions<K, V>(
    long entries,
    long bytes,
    @Nullable ToIntBiFunction<Object, Object> weigher,
    @Nullable CopyForms<V> forms,
    Hashing<K> hashing,
    Ticker ticker) {}
