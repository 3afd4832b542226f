package dev.collisioncache.store.redis;

import dev.collisioncache.store.Entry;
import java.util.Collections;
import java.util.Iterator;

/** Counts, iterates and empties a cache, as far as an outage allows. */
final class WholeCache<K> {
  private final KeyspaceScanner keyspace;
  private final KeyMapper<K> keys;
  private final RemoteReads<K> reads;
  private final Removals<K> removals;
  private final OutageFallback<K> fallback;

  WholeCache(
      KeyspaceScanner keyspace,
      KeyMapper<K> keys,
      RemoteReads<K> reads,
      Removals<K> removals,
      OutageFallback<K> fallback) {
    this.keyspace = keyspace;
    this.keys = keys;
    this.reads = reads;
    this.removals = removals;
    this.fallback = fallback;
  }

  long size() {
    return fallback.read(keyspace::size, 0L);
  }

  /** An outage that begins halfway fails the iteration, which would else seem complete. */
  Iterator<Entry<K>> iterate(boolean withValues) {
    return fallback.read(
        () -> {
          keys.checkEncodings();
          Iterator<Entry<K>> entries = reads.entries(keyspace.entries(), withValues);
          return !fallback.isOn() || entries.hasNext() ? entries : Collections.emptyIterator();
        },
        Collections.emptyIterator());
  }

  void clear() {
    fallback.clear(removals::clear);
  }

  /** Ends at an outage, after which the cache is cleared instead. */
  Iterator<Entry<K>> keysToRemove() {
    fallback.clear(
        () -> {
          keyspace.revokeLoads();
          keys.checkEncodings();
        });
    Iterator<Entry<K>> found = reads.entries(keyspace.entries(), false);
    return new Iterator<>() {
      private boolean hasNext;

      @Override
      public boolean hasNext() {
        hasNext = false;
        fallback.clear(() -> hasNext = found.hasNext());
        return hasNext;
      }

      @Override
      public Entry<K> next() {
        return found.next();
      }
    };
  }
}
