package dev.collisioncache.engine;

import static java.util.Objects.requireNonNull;

import dev.collisioncache.spi.ValueBuffer;
import dev.collisioncache.store.ByteAccess;
import dev.collisioncache.store.Entry;
import dev.collisioncache.store.Store;
import java.util.Iterator;
import java.util.List;
import java.util.function.BiFunction;
import javax.cache.Cache;
import org.jspecify.annotations.Nullable;

/** The views of all that a cache holds. Only JSR-107's iterator counts as reading. */
public final class Contents<K, V> {
  private final Engine<K, V> engine;
  private final Store<K, V> store;

  Contents(Engine<K, V> engine) {
    this.engine = engine;
    store = engine.store;
  }

  /** Each entry counts as a hit, and as a read for expiry. */
  public Iterator<Cache.Entry<K, V>> readEntries() {
    engine.checkOpen();
    return new Cursor<>(
        engine,
        entry -> {
          if (!engine.expiry.hasExpired(entry.lifetime())) {
            engine.pipeline.noteRead(entry);
          }
          engine.counters.count(Tally.HITS);
          return new Pair<>(store.copyKey(entry.key()), value(entry));
        });
  }

  public <T> Iterator<T> entries(BiFunction<K, V, T> view) {
    engine.requireKeys("Iterating over entries");
    return new Cursor<>(engine, entry -> view.apply(store.copyKey(entry.key()), value(entry)));
  }

  public Iterator<K> keys() {
    engine.requireKeys("Iterating over keys");
    return new Cursor<>(engine, entry -> store.copyKey(entry.key()));
  }

  public Iterator<V> values() {
    engine.checkOpen();
    return new Cursor<>(engine, this::value);
  }

  public List<K> hottestKeys(int limit) {
    return hottest(limit).stream().map(entry -> store.copyKey(entry.key())).toList();
  }

  /** Reads a value where it is stored. */
  public @Nullable ValueBuffer pin(K key, boolean hit) {
    engine.check(key);
    int hash = engine.hashing.hash(key);
    ValueBuffer buffer = bytes().pin(key, hash, hit);
    if (hit) {
      engine.counters.count(buffer == null ? Tally.MISSES : Tally.HITS);
      if (buffer != null && engine.expiry.readsMoveDeadline) {
        engine.read(key, hash);
      }
    }
    return buffer;
  }

  @SuppressWarnings("unchecked")
  public ByteAccess<K> bytes() {
    requireBytes();
    return (ByteAccess<K>) store;
  }

  public void requireBytes() {
    engine.checkOpen();
    if (!(store instanceof ByteAccess<?>)) {
      throw new UnsupportedOperationException("This needs storage=off-heap or storage=file");
    }
  }

  public static int checkLimit(int limit) {
    if (limit < 0) {
      throw new IllegalArgumentException("The limit is " + limit + "; it must be 0 or more");
    }
    return limit;
  }

  List<Entry<K>> hottest(int limit) {
    engine.requireKeys("Listing the hottest keys");
    return store.hottest(checkLimit(limit));
  }

  V value(Entry<K> entry) {
    return store.decode(requireNonNull(entry.stored()));
  }
}
