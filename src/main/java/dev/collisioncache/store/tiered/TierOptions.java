package dev.collisioncache.store.tiered;

import dev.collisioncache.store.Hashing;
import dev.collisioncache.store.HeapMeter;
import dev.collisioncache.store.Ticker;
import dev.collisioncache.store.common.CopyForms;
import org.jspecify.annotations.Nullable;

/**
 * What a heap tier is built from.
 *
 * @param meter null if only the number of entries is limited
 * @param forms null if all readers of a copy share one object
 */
public record TierOptions<K, V>(
    long entries,
    @Nullable HeapMeter meter,
    CopyForms<K> keyForms,
    @Nullable CopyForms<V> forms,
    Hashing<K> hashing,
    Ticker ticker) {}
