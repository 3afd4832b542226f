package dev.collisioncache.store.snapshot;

/**
 * One entry of a snapshot.
 *
 * @param deadline when it expires, in epoch milliseconds, or {@link Long#MAX_VALUE} for never
 */
public record SnapshotEntry<K, V>(K key, V value, long deadline) {}
